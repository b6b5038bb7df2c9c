//! Many clients at once. `ELKG_TEST_SECONDS` says for how long.
//!
//! Each client writes numbered steps, each as two statements in one change. So its own count must be exactly what it
//! has been acknowledged, and the two halves must agree for everybody at every moment.

use std::time::{Duration, Instant};

use crate::harness::{Response, Server};

const CLIENTS: usize = 64;

/// A busy server has done nothing, and asks to be tried again.
fn patiently(send: impl Fn() -> Response) -> Response {
    std::iter::repeat_with(send).find(|response| response.status != 503).unwrap()
}

fn own_steps(server: &Server, client: usize) -> String {
    let query = format!("SELECT (COUNT(*) AS ?n) (SUM(?step) AS ?sum) WHERE {{ gave(c{client}, ?step) }}");
    patiently(|| server.query(&query)).expect(200)
}

fn expected(steps: u64) -> String {
    format!("n,sum\n{steps},{}\n", steps * (steps + 1) / 2)
}

fn client(server: &Server, me: usize, until: Instant) -> u64 {
    let (mut steps, mut seen) = (0, 0);
    while Instant::now() < until {
        steps += 1;
        let turtle = format!("PREFIX : <urn:elkg:name:> :c{me} :gave {steps} ; :took {steps} .");
        let response = patiently(|| match (me + steps as usize) % 3 {
            0 => server.query(&format!("INSERT {{ gave[0.5](c{me}, {steps}), took(c{me}, {steps}) }}")),
            1 => server.update(&format!("INSERT DATA {{ :c{me} :gave {steps} ; :took {steps} }}")),
            _ => server.send("POST /store?default", &[("content-type", "text/turtle")], &turtle),
        });
        assert!(matches!(response.status, 200 | 204), "{response:?}");
        assert_eq!(own_steps(server, me), expected(steps));

        let other = (me + 1) % CLIENTS;
        let halves = format!("SELECT (COUNT(*) AS ?n) {{ :c{other} ?p ?o }} GROUP BY ?p");
        let counts = patiently(|| server.sparql(&halves)).expect(200);
        match Vec::from_iter(counts.lines().skip(1).map(|count| count.parse::<u64>().unwrap()))[..] {
            [] if seen == 0 => {}
            [gave, took] if gave == took && gave >= seen => seen = gave,
            _ => panic!("half a change, or an older state than before: {counts}"),
        }
    }
    steps
}

#[test]
fn sixty_four_clients_get_no_wrong_answer_and_lose_no_write() {
    let seconds = std::env::var("ELKG_TEST_SECONDS").map_or(5, |seconds| seconds.parse().unwrap());
    let mut server = Server::start("", &["--writable", "--quiet"]);
    let until = Instant::now() + Duration::from_secs(seconds);
    let steps: Vec<u64> = std::thread::scope(|scope| {
        let server = &server;
        let clients = Vec::from_iter((0..CLIENTS).map(|me| scope.spawn(move || client(server, me, until))));
        clients.into_iter().map(|client| client.join().unwrap()).collect()
    });
    let (total, peak_mib) = (steps.iter().sum::<u64>(), server.status_field("VmHWM").unwrap_or(0) / 1024);
    println!("{total} changes and {} queries in {seconds} s; the server's peak memory was {peak_mib} MiB", 2 * total);
    assert!(total >= CLIENTS as u64 && peak_mib < 600);

    server.signal("KILL");
    server.wait();
    server.restart(&[]);
    for (client, steps) in steps.into_iter().enumerate() {
        assert_eq!(own_steps(&server, client), expected(steps));
    }
    assert!(server.scratch.ok(&["check", "db"]).starts_with("OK"));
}
