//! What `federate` and `SERVICE` both do to reach an endpoint: pauses, contacts, passwords, proxies and certificates.

use std::net::TcpListener;
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use rustls::ServerConfig;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};

use crate::mock::{Mock, Reaction};
use crate::support::Scratch;
use crate::{over, try_run, with_service};

const DATA: &str = ":a :p 1 .";
const ANSWER: &str = "o\r\n1\r\n";

/// Asks an endpoint through each of the two commands. Gives the output, or else the error.
fn through_both(url: &str, flags: &[&str], variables: &[(&str, &str)]) -> [Result<String, String>; 2] {
    let scratch = Scratch::new();
    scratch.ok(&["insert", "db", "p(a, b)"]);
    let service = format!("SELECT ?o {{ SERVICE <{url}> {{ ?s ?p ?o }} }}");
    let commands = [
        ["federate", "--no-cache", "--source", url, "SELECT ?o { ?s ?p ?o }"],
        ["sparql", "db", "--allow-url", url, &service],
    ];
    commands.map(|arguments| {
        let mut command = scratch.command(&[&arguments, flags].concat());
        let output = command.env_remove("NO_PROXY").env_remove("no_proxy").envs(variables.to_vec()).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        if output.status.success() { Ok(text(output.stdout)) } else { Err(text(output.stderr)) }
    })
}

#[track_caller]
fn expect_answers(outcomes: [Result<String, String>; 2]) {
    assert_eq!(outcomes.map(Result::unwrap), [ANSWER; 2]);
}

#[track_caller]
fn expect_header(mock: &Mock, line: &str) {
    let seen = std::mem::take(&mut mock.state().seen);
    assert!(!seen.is_empty() && seen.iter().all(|seen| seen.head.lines().any(|own| own == line)), "{}", seen[0].head);
}

#[test]
fn a_contact_goes_into_the_user_agent() {
    let mock = Mock::new(DATA);
    let user_agent = |contact| format!("user-agent: elkg/{} ({contact})", env!("CARGO_PKG_VERSION"));
    expect_answers(through_both(&mock.url(), &["--contact", "me@example.org (Ann)"], &[]));
    expect_header(&mock, &user_agent(r"me@example.org \(Ann\)"));

    let scratch = Scratch::new();
    scratch.write("sources.toml", format!("contact = 'https://example.org/me'\n[[source]]\nurl = '{}'", mock.url()));
    scratch.ok(&["summarize", "--no-cache", "--config", "sources.toml"]);
    expect_header(&mock, &user_agent("https://example.org/me"));

    for outcome in through_both(&mock.url(), &["--contact", "me\r\nX-Other: 1"], &[]) {
        assert!(outcome.unwrap_err().contains("one line of ASCII text"));
    }
    assert!(mock.queries().is_empty());
}

#[test]
fn credentials_are_decoded_and_never_shown() {
    let mock = Mock::new(DATA);
    let url = mock.url().replace("://", "://me%40x.org:p%40ss@");
    expect_answers(through_both(&url, &[], &[]));
    expect_header(&mock, &format!("authorization: Basic {}", BASE64_STANDARD.encode("me@x.org:p@ss")));
    mock.script(|_| Some(Reaction::Send(401, String::new(), String::new())));
    for error in through_both(&url, &[], &[]).map(Result::unwrap_err) {
        assert!(error.contains("401") && error.contains(&mock.url()) && !error.contains("p%40ss"), "{error}");
    }
}

#[test]
fn loopback_is_reached_without_the_proxy() {
    let mock = Mock::new(DATA);
    let proxy = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("http://{}", proxy.local_addr().unwrap());
    let variables = ["HTTPS_PROXY", "HTTP_PROXY", "ALL_PROXY"].map(|name| (name, address.as_str()));
    for url in [mock.url(), mock.url().replace("127.0.0.1", "localhost")] {
        expect_answers(through_both(&url, &["--timeout", "60"], &variables));
    }
    proxy.set_nonblocking(true).unwrap();
    assert!(proxy.accept().is_err());
}

#[test]
fn too_many_requests_are_followed_by_a_pause_of_seconds() {
    let mock = Mock::new(DATA);
    let federation = over([&mock]).select_sources(false).open().unwrap();
    let federate = || try_run(&federation, "SELECT ?o { ?s ?p ?o }").map(|(rows, _)| rows);
    let service = || with_service(&mock.url(), "", "SELECT ?o { REMOTE { ?s ?p ?o } }");
    for query in [&federate as &dyn Fn() -> _, &service] {
        let is_first = AtomicBool::new(true);
        mock.script(move |_| is_first.swap(false, Relaxed).then(|| Reaction::Send(429, String::new(), String::new())));
        assert_eq!(query().unwrap(), ["1"]);
        let seen = std::mem::take(&mut mock.state().seen);
        assert!(seen[1].at - seen[0].at >= Duration::from_secs(2));
    }
}

#[test]
fn a_request_that_meets_its_time_out_is_sent_once() {
    let mock = Mock::new(DATA);
    mock.script(|_| Some(Reaction::Wait(Duration::from_secs(600))));
    let federation = over([&mock]).request_timeout(Duration::from_secs(1)).open().unwrap();
    assert!(try_run(&federation, "ASK { ?s ?p ?o }").unwrap_err().to_string().ends_with("did not answer in time"));
    assert!(mock.queries().len() <= 1);
}

#[test]
#[ignore = "needs openssl"]
fn a_private_authority_is_trusted_through_ssl_cert_file() {
    let scratch = Scratch::new();
    let request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2";
    let server = "-CA ca.pem -CAkey ca.key -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE";
    for (name, rest) in [("ca", ""), ("server", server)] {
        let arguments = format!("{request} -subj /CN={name} -keyout {name}.key -out {name}.pem {rest}");
        let made = Command::new("openssl").args(arguments.split_whitespace()).current_dir(scratch.path("")).output();
        assert!(made.unwrap().status.success());
    }
    let chain = vec![CertificateDer::from_pem_file(scratch.path("server.pem")).unwrap()];
    let key = PrivateKeyDer::from_pem_file(scratch.path("server.key")).unwrap();
    // The provider that elkg is built with.
    #[allow(deprecated)]
    let builder = ServerConfig::builder_with_provider(Arc::new(rustls::crypto::ring::default_provider()));
    let config = builder.with_safe_default_protocol_versions().unwrap().with_no_client_auth();
    let mock = Mock::new(DATA);
    mock.state().tls = Some(Arc::new(config.with_single_cert(chain, key).unwrap()));

    let url = mock.url().replace("http:", "https:");
    let trusting = |file| through_both(&url, &[], &[("SSL_CERT_FILE", scratch.path(file).to_str().unwrap())]);
    expect_answers(trusting("ca.pem"));
    for error in through_both(&url, &[], &[]).map(Result::unwrap_err) {
        assert!(error.contains("unknown issuer") && error.contains("SSL_CERT_FILE"), "{error}");
    }
    assert!(trusting("mistyped.pem").iter().all(|outcome| outcome.as_ref().unwrap_err().contains("mistyped.pem")));
}
