//! A SPARQL endpoint in this process, with the habits of real ones: it labels blank nodes afresh in each answer, and
//! can cap its results or misbehave.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use oxrdf::{BlankNode, Dataset, NamedOrBlankNode, Term, Triple};
use rustls::{ServerConfig, ServerConnection, StreamOwned};
use sparesults::{QueryResultsFormat, QueryResultsSerializer};
use spareval::{QueryEvaluator, QueryResults};

use crate::PREFIXES;

#[derive(Clone)]
pub enum Reaction {
    /// A status, header lines and a body.
    Send(u16, String, String),
    HangUp,
    /// Answers properly, but only after this long.
    Wait(Duration),
}

impl Reaction {
    pub fn results(body: &str) -> Self {
        Self::Send(200, "Content-Type: application/sparql-results+json\r\n".into(), body.into())
    }
}

pub struct Seen {
    pub query: String,
    pub head: String,
    pub at: Instant,
}

type Script = Arc<dyn Fn(&str) -> Option<Reaction> + Send + Sync>;

#[derive(Default)]
pub struct State {
    pub data: Arc<Dataset>,
    pub cap: Option<usize>,
    /// It says so when an answer has reached the cap.
    pub admits_cap: bool,
    pub keeps_labels: bool,
    pub speaks_xml: bool,
    pub tls: Option<Arc<ServerConfig>>,
    pub seen: Vec<Seen>,
    script: Option<Script>,
}

pub struct Mock {
    address: std::net::SocketAddr,
    state: Arc<Mutex<State>>,
    stopped: Arc<AtomicBool>,
}

pub fn dataset(trig: &str) -> Dataset {
    let parser = oxttl::TriGParser::new();
    parser.for_slice(&format!("{PREFIXES}{trig}")).collect::<Result<_, _>>().unwrap()
}

pub fn evaluate<'a>(data: &'a Dataset, query: &str) -> Result<QueryResults<'a>, String> {
    let query = spargebra::SparqlParser::new().parse_query(query).map_err(|error| format!("{error} in {query}"))?;
    QueryEvaluator::new().prepare(&query).execute(data).map_err(|error| error.to_string())
}

fn relabelled(term: &Term, labels: &mut HashMap<BlankNode, BlankNode>) -> Term {
    let next = BlankNode::new_unchecked(format!("b{}", labels.len()));
    match term {
        Term::BlankNode(node) => labels.entry(node.clone()).or_insert(next).clone().into(),
        Term::Triple(triple) => {
            let subject = NamedOrBlankNode::try_from(relabelled(&triple.subject.clone().into(), labels)).unwrap();
            Triple::new(subject, triple.predicate.clone(), relabelled(&triple.object, labels)).into()
        }
        other => other.clone(),
    }
}

fn answer(state: &Mutex<State>, query: &str) -> Reaction {
    let (data, cap, keeps_labels, speaks_xml) = {
        let state = state.lock().unwrap();
        (state.data.clone(), state.cap, state.keeps_labels, state.speaks_xml)
    };
    let format = if speaks_xml { QueryResultsFormat::Xml } else { QueryResultsFormat::Json };
    let serializer = QueryResultsSerializer::from_format(format);
    let mut rows = 0;
    let body = match evaluate(&data, query) {
        Ok(QueryResults::Boolean(answer)) => serializer.serialize_boolean_to_writer(Vec::new(), answer),
        Ok(QueryResults::Solutions(solutions)) => {
            let mut out = serializer.serialize_solutions_to_writer(Vec::new(), solutions.variables().to_vec()).unwrap();
            let mut labels = HashMap::new();
            for solution in solutions.take(cap.unwrap_or(usize::MAX)).map(Result::unwrap) {
                rows += 1;
                let mut shown = |term: &Term| if keeps_labels { term.clone() } else { relabelled(term, &mut labels) };
                let row: Vec<_> = solution.iter().map(|(variable, term)| (variable, shown(term))).collect();
                out.serialize(row.iter().map(|(variable, term)| (*variable, term))).unwrap();
            }
            out.finish()
        }
        other => return Reaction::Send(400, String::new(), other.err().unwrap_or_default()),
    };
    let mut header = format!("Content-Type: {}\r\n", format.media_type());
    if cap == Some(rows) && state.lock().unwrap().admits_cap {
        header += &format!("X-SPARQL-MaxRows: {rows}\r\n");
    }
    Reaction::Send(200, header, String::from_utf8(body.unwrap()).unwrap())
}

fn serve(stream: impl Read + Write, state: &Mutex<State>) -> std::io::Result<()> {
    let mut reader = BufReader::new(stream);
    loop {
        let mut head = String::new();
        while !head.ends_with("\r\n\r\n") {
            if reader.read_line(&mut head)? == 0 {
                return Ok(());
            }
        }
        let length = head.lines().find_map(|line| line.to_lowercase().strip_prefix("content-length: ")?.parse().ok());
        let mut body = vec![0; length.unwrap_or(0)];
        reader.read_exact(&mut body)?;
        let mut reaction = Reaction::Send(404, String::new(), String::new());
        if let Some((_, query)) = url::form_urlencoded::parse(&body).next() {
            let mut locked = state.lock().unwrap();
            locked.seen.push(Seen { query: query.to_string(), head, at: Instant::now() });
            let script = locked.script.clone();
            drop(locked);
            reaction = script.and_then(|script| script(&query)).unwrap_or(Reaction::Wait(Duration::ZERO));
            if let Reaction::Wait(time) = reaction {
                std::thread::sleep(time);
                reaction = answer(state, &query);
            }
        }
        let Reaction::Send(status, headers, body) = reaction else { return Ok(()) };
        let response = format!("HTTP/1.1 {status} X\r\n{headers}Content-Length: {}\r\n\r\n{body}", body.len());
        reader.get_mut().write_all(response.as_bytes())?;
    }
}

impl Mock {
    pub fn new(trig: &str) -> Self {
        Self::of(dataset(trig))
    }

    pub fn of(data: Dataset) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let state = Arc::new(Mutex::new(State { data: data.into(), ..State::default() }));
        let mock = Self { address: listener.local_addr().unwrap(), state: state.clone(), stopped: Arc::default() };
        let stopped = mock.stopped.clone();
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten().take_while(|_| !stopped.load(Relaxed)) {
                let state = state.clone();
                stream.set_nodelay(true).unwrap();
                let tls = state.lock().unwrap().tls.clone().map(|config| ServerConnection::new(config).unwrap());
                std::thread::spawn(move || match tls {
                    Some(tls) => serve(StreamOwned::new(tls, stream), &state),
                    None => serve(stream, &state),
                });
            }
        });
        mock
    }

    pub fn url(&self) -> String {
        format!("http://{}/sparql", self.address)
    }

    pub fn source(&self) -> elkg::Source {
        elkg::Source::url(&self.url()).unwrap()
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }

    /// Lets `script` react to each query. Where it returns None, the query is answered.
    pub fn script(&self, script: impl Fn(&str) -> Option<Reaction> + Send + Sync + 'static) {
        self.state().script = Some(Arc::new(script));
    }

    /// The queries since the last call.
    pub fn queries(&self) -> Vec<String> {
        self.state().seen.drain(..).map(|seen| seen.query).collect()
    }

    /// The number of `ASK`s since the last call.
    pub fn asks(&self) -> usize {
        self.queries().iter().filter(|query| query.starts_with("ASK")).count()
    }
}

impl Drop for Mock {
    fn drop(&mut self) {
        self.stopped.store(true, Relaxed);
        // Wakes the listener.
        let _ = TcpStream::connect(self.address);
    }
}
