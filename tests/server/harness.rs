//! A running server, and a client for it.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::Duration;

use ureq::http::{HeaderMap, Request};

use crate::support::{Scratch, signal};

pub const FACTS: &str = "worksAt[0.8,(2001,2005)](alice, acme, U1)\nworksAt[0.4](bob, acme)\nsource(U1, doc7)\n";
/// With [`numbers`], they would run for hours: the first without any output, and the second with much.
pub const SILENT: &str = "SELECT (SUM(?a * ?b + ?c * ?d) AS ?n) WHERE { n(_, ?a), n(_, ?b), n(_, ?c), n(_, ?d) }";
pub const TALKATIVE: &str = "SELECT * WHERE { n(_, ?a), n(_, ?b), n(_, ?c), n(_, ?d) }";

pub fn numbers() -> String {
    (0..1000).map(|number| format!("n(x{number}, {number})\n")).collect()
}

#[derive(Debug)]
pub struct Response {
    pub status: u16,
    pub headers: HeaderMap,
    pub body: String,
}

impl Response {
    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", |value| value.to_str().unwrap())
    }

    #[track_caller]
    pub fn expect(self, status: u16) -> String {
        assert_eq!(self.status, status, "{}", self.body);
        self.body
    }

    #[track_caller]
    pub fn refused(self, status: u16, cause: &str) {
        assert!(self.status == status && self.body.contains(cause), "{} {:.500}", self.status, self.body);
    }

    #[track_caller]
    pub fn json(self) -> serde_json::Value {
        serde_json::from_str(&self.expect(200)).unwrap()
    }
}

/// Serves the database `db` in its scratch directory.
pub struct Server {
    pub scratch: Scratch,
    pub address: String,
    child: Child,
    agent: ureq::Agent,
}

/// Keeps a child's requests on this machine, and the settings of whoever runs the tests out of it.
pub fn isolated(command: &mut Command) -> &mut Command {
    command.env("NO_PROXY", "*").env("no_proxy", "*").env_remove("ELKG_TOKEN")
}

pub fn encoded(text: &str) -> String {
    url::form_urlencoded::byte_serialize(text.as_bytes()).collect()
}

impl Server {
    pub fn start(facts: &str, flags: &[&str]) -> Self {
        Self::in_scratch(Self::loaded(facts), flags)
    }

    pub fn loaded(facts: &str) -> Scratch {
        let scratch = Scratch::new();
        scratch.write("facts.elkg", facts);
        scratch.ok(&["load", "db", "facts.elkg"]);
        scratch
    }

    pub fn in_scratch(scratch: Scratch, flags: &[&str]) -> Self {
        let (child, address) = Self::spawn(&scratch, "db", flags);
        let config = ureq::Agent::config_builder().http_status_as_error(false).proxy(None).max_redirects(0);
        let config = config.max_idle_connections(64).max_idle_connections_per_host(64);
        Self { scratch, address, child, agent: config.build().into() }
    }

    /// It runs in another directory than the commands do, so that their relative paths mean nothing to it.
    pub fn spawn(scratch: &Scratch, db: &str, flags: &[&str]) -> (Child, String) {
        std::fs::create_dir_all(scratch.path("elsewhere")).unwrap();
        // With that signal ignored, a limit on the size of its files is like a full disk to it.
        let mut command = Command::new("sh");
        command.args(["-c", "trap '' XFSZ; exec \"$@\"", "sh", env!("CARGO_BIN_EXE_elkg")]);
        command.args(["serve", &format!("../{db}"), "--bind", "127.0.0.1:0"]);
        isolated(&mut command).args(flags).current_dir(scratch.path("elsewhere"));
        let log = File::create(scratch.path("log")).unwrap();
        let (mut child, mut url) = (command.stdout(Stdio::piped()).stderr(log).spawn().unwrap(), String::new());
        BufReader::new(child.stdout.take().unwrap()).read_line(&mut url).unwrap();
        assert!(url.starts_with("http://127.0.0.1:"), "{:?}", std::fs::read_to_string(scratch.path("log")));
        (child, url.trim_start_matches("http://").trim_end_matches("/\n").to_owned())
    }

    pub fn restart(&mut self, flags: &[&str]) {
        (self.child, self.address) = Self::spawn(&self.scratch, "db", flags);
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn url(&self, path: &str) -> String {
        format!("http://{}{path}", self.address)
    }

    pub fn log(&self) -> String {
        std::fs::read_to_string(self.scratch.path("log")).unwrap()
    }

    /// A field of `/proc/PID/status`, in its own unit.
    pub fn status_field(&self, name: &str) -> Option<u64> {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.child.id())).ok()?;
        status.lines().find_map(|line| line.strip_prefix(name)?.split_whitespace().nth(1)?.parse().ok())
    }

    /// Whether it uses the processor in the next moment.
    pub fn is_working(&self) -> bool {
        let ticks = || {
            let stat = std::fs::read_to_string(format!("/proc/{}/stat", self.child.id())).unwrap();
            stat.split(' ').skip(13).take(2).map(|ticks| ticks.parse::<u64>().unwrap()).sum::<u64>()
        };
        let before = ticks();
        std::thread::sleep(Duration::from_millis(300));
        ticks() > before + 1
    }

    pub fn signal(&self, name: &str) {
        signal(&self.child, name);
    }

    pub fn wait(&mut self) -> ExitStatus {
        self.child.wait().unwrap()
    }

    pub fn attempt(&self, line: &str, headers: &[(&str, &str)], body: &[u8]) -> Result<Response, ureq::Error> {
        let (method, path) = line.split_once(' ').unwrap();
        let start = Request::builder().method(method).uri(self.url(path));
        let request = headers.iter().fold(start, |request, (name, value)| request.header(*name, *value));
        let response = match method {
            "POST" | "PUT" => self.agent.run(request.body(body)?),
            _ => self.agent.run(request.body(())?),
        };
        let ((head, body), mut text) = (response?.into_parts(), String::new());
        body.into_reader().read_to_string(&mut text)?;
        Ok(Response { status: head.status.as_u16(), headers: head.headers, body: text })
    }

    /// `line` is a method and a path.
    #[track_caller]
    pub fn send(&self, line: &str, headers: &[(&str, &str)], body: impl AsRef<[u8]>) -> Response {
        self.attempt(line, headers, body.as_ref()).unwrap()
    }

    /// In the native language, answered in CSV.
    #[track_caller]
    pub fn query(&self, text: &str) -> Response {
        self.send("POST /query", &[("accept", "text/csv")], text)
    }

    #[track_caller]
    pub fn sparql(&self, text: &str) -> Response {
        self.send("POST /sparql", &[("accept", "text/csv"), ("content-type", "application/sparql-query")], text)
    }

    #[track_caller]
    pub fn update(&self, text: &str) -> Response {
        self.send("POST /sparql", &[("content-type", "application/sparql-update")], text)
    }

    /// Sends a request as far as it is given, and leaves the answer unread.
    pub fn begin(&self, path: &str, headers: &str, body: &str) -> TcpStream {
        let mut stream = TcpStream::connect(&self.address).unwrap();
        write!(stream, "POST {path} HTTP/1.1\r\nhost: localhost\r\nconnection: close\r\n{headers}\r\n\r\n{body}")
            .unwrap();
        stream
    }

    pub fn begin_query(&self, text: &str) -> TcpStream {
        self.begin("/query", &format!("content-length: {}", text.len()), text)
    }
}

pub fn status_line(stream: &TcpStream) -> String {
    BufReader::new(stream).lines().next().unwrap().unwrap()
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = (self.child.kill(), self.child.wait());
    }
}
