//! `elkg serve`

use std::io::{self, Write};
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use elkg::{RdfStyle, Server, ServerOptions};

use super::console::{Access, Console, Target};
use super::text::read_text;
use super::units::{bytes, counted, seconds};

/// Serve SPARQL, the query language and the workbench over HTTP
#[derive(clap::Args)]
#[command(
    after_help = "Other commands and programs can use the database while it runs, and it sees their changes. A change \
    over HTTP waits for theirs as long as --timeout allows, whatever --wait is.\n\n\
    Examples:\n  elkg serve facts.db\n  elkg serve facts.db --writable --bind 0.0.0.0:7878 --token-file token.txt"
)]
pub struct Serve {
    #[command(flatten)]
    target: Target,
    /// The address to listen on; port 0 is any free one. All but loopback addresses need a token
    #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:7878")]
    bind: String,
    /// Let HTTP clients change the database, and create it if need be
    #[arg(long)]
    writable: bool,
    /// Answer only clients that send this file's text as a bearer token [default: $ELKG_TOKEN, if set]
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
    /// Answer to this host name too; may be repeated
    #[arg(long, value_name = "NAME")]
    allow_host: Vec<String>,
    /// Let the pages of this origin call the server; may be repeated
    #[arg(long, value_name = "ORIGIN")]
    allow_origin: Vec<String>,
    /// Let SERVICE and LOAD reach this URL and those below it; may be repeated
    #[arg(long, value_name = "URL")]
    allow_url: Vec<String>,
    /// An e-mail address or a URL for the User-Agent of SERVICE and LOAD, as Wikimedia's endpoints require
    #[arg(long, value_name = "TEXT")]
    contact: Option<String>,
    /// How SPARQL ties a statement's id to its triple: rdf12 or reification
    #[arg(long, default_value = "rdf12")]
    view: RdfStyle,
    /// Let SPARQL patterns outside GRAPH match in every graph
    #[arg(long)]
    union_graph: bool,
    /// Stop a request after this long
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    timeout: Duration,
    /// What one request may use for sorting, grouping and joining
    #[arg(long, value_name = "SIZE", default_value = "512M", value_parser = bytes)]
    memory: usize,
    /// The largest body of a request
    #[arg(long, value_name = "SIZE", default_value = "64M", value_parser = bytes)]
    max_body: usize,
    /// How many queries run at once
    #[arg(long, value_name = "N", default_value = "8", value_parser = clap::value_parser!(u16).range(1..=256))]
    concurrency: u16,
    /// Log no requests
    #[arg(short, long)]
    quiet: bool,
}

/// Where this machine reaches a server, which may be listening on all its addresses.
fn url(mut address: SocketAddr) -> String {
    if address.ip().is_unspecified() {
        address.set_ip(if address.is_ipv4() { Ipv4Addr::LOCALHOST.into() } else { Ipv6Addr::LOCALHOST.into() });
    }
    format!("http://{address}/")
}

impl Serve {
    fn options(&self, token: Option<&str>) -> elkg::Result<ServerOptions> {
        let mut options = (ServerOptions::new().writable(self.writable).view(self.view).union_graph(self.union_graph))
            .timeout(self.timeout)
            .memory(self.memory)
            .max_body(self.max_body)
            .concurrency(self.concurrency.into());
        options = token.into_iter().try_fold(options, ServerOptions::token)?;
        options = self.allow_host.iter().try_fold(options, |options, name| options.allow_host(name))?;
        options = self.allow_origin.iter().try_fold(options, |options, origin| options.allow_origin(origin))?;
        if !self.allow_url.is_empty() {
            options = options.fetcher(super::sources::fetcher(&self.allow_url, self.contact.as_deref())?);
        }
        Ok(if self.quiet {
            options
        } else {
            options.log(|line| _ = io::stderr().write_all(format!("{line}\n").as_bytes()))
        })
    }

    pub fn run(self, console: &mut Console) -> Result<()> {
        let token = match &self.token_file {
            Some(path) => Some(read_text(console, path)?),
            None => std::env::var_os("ELKG_TOKEN").map(|token| token.to_string_lossy().into_owned()),
        };
        let token = token.as_deref().map(str::trim);
        let (options, path) = (self.options(token)?, &self.target.path);
        let server = Server::bind(&self.bind, options)?;
        let db = console.open(&self.target, if self.writable { Access::Write } else { Access::Read })?;
        console.keep_database();
        let (stop, url) = (console.cancel(), url(server.address()));
        let holds = counted(db.snapshot().len(), "statement");
        let access = if self.writable { "writable" } else { "read-only" };
        console.say(format_args!("Serving {} ({holds}, {access}). Ctrl-C stops it.", path.display()));
        writeln!(console.out, "{url}").and_then(|()| console.out.flush())?;
        server.run(db, &stop)?;
        console.say("Stopped.");
        Ok(())
    }
}
