//! `/load`

use serde_json::json;

use crate::harness::{Server, encoded};

const EDGES: &str = "source,target,score\nann,acme,80\nbo,acme,40\n";
const JSON: [(&str, &str); 1] = [("accept", "application/json")];
const ALL: &str = "SELECT ?s ?p ?o ?c WHERE { ?p[?c](?s, ?o) } ORDER BY ?s";

#[test]
fn a_refusal_offers_the_parameters_that_load_a_table() {
    let server = Server::start("", &["--writable"]);
    server.send("POST /load?name=edges.csv", &[], EDGES).refused(400, "the parameter predicate=relatedTo");
    let refusal: serde_json::Value =
        serde_json::from_str(&server.send("POST /load", &JSON, EDGES).expect(400)).unwrap();
    let table = &refusal["tables"][0];
    assert_eq!(table["columns"][1], json!({"name": "target", "field": "object", "samples": ["acme"]}));
    let options = table["options"].as_object().unwrap().iter();
    let options =
        String::from_iter(options.map(|(name, value)| format!("{name}={}&", encoded(value.as_str().unwrap()))));

    let rehearsal = server.send(&format!("POST /load?{options}dry-run"), &[], EDGES).json();
    assert_eq!(rehearsal["statements"], json!(["relatedTo[0.8](ann, acme)", "relatedTo[0.4](bo, acme)"]));
    server.send(&format!("POST /load?{options}dryrun"), &[], EDGES).refused(400, "\"dryrun\" is no parameter");
    assert_eq!(server.query(ALL).expect(200), "s,p,o,c\n");
    assert_eq!(server.send(&format!("POST /load?{options}"), &[], EDGES).json()["added"], 2);
    assert_eq!(server.query(ALL).expect(200), "s,p,o,c\nann,relatedTo,acme,0.8\nbo,relatedTo,acme,0.4\n");
}

#[test]
fn a_form_brings_files_names_and_options() {
    let server = Server::start("", &["--writable"]);
    let part = |disposition: &str, content: &str| {
        format!("--b\r\nContent-Disposition: form-data; {disposition}\r\n\r\n{content}\r\n")
    };
    let form = [
        part("name=\"file\"; filename=\"one.txt\"", "0\t1\t0.5\n"),
        part("name=\"entities\"; filename=\"names.txt\"", "ann\t0\nbo\t1\n"),
        part("name=\"predicate\"", "knows"),
        part("name=\"file\"; filename=\"two.csv\"", "target,source,prob\n0,1,0.25\n"),
    ];
    let report = server
        .send("POST /load", &[("content-type", "multipart/form-data; boundary=b")], form.concat() + "--b--\r\n")
        .json();
    assert_eq!(report["tables"][1]["file"], "two.csv");
    assert_eq!(server.query(ALL).expect(200), "s,p,o,c\nann,knows,bo,0.5\nbo,knows,ann,0.25\n");
}

#[test]
fn an_upload_is_a_change() {
    Server::start("", &[]).send("POST /load?predicate=p&dry-run", &[], "a,b\n").refused(403, "--writable");
    let server = Server::start("", &["--writable"]);
    server.send("POST /load?time-format=iso", &[], "a,p,b\n").refused(400, "takes year, yyyymmdd");
    server.send("POST /load?entities=/etc/hosts", &[], "a,p,b\n").refused(400, "a file in a form");
    server.send("POST /store?default", &[("content-type", "text/csv")], "a,p,b\n").refused(415, "/load");
}

#[test]
fn parquet_and_arrow_are_taken_as_a_body() {
    let scratch = Server::loaded("worksAt[0.5](ann, acme)");
    for (format, media_type, name) in [
        ("parquet", "application/vnd.apache.parquet", "upload.parquet"),
        ("arrow", "application/vnd.apache.arrow.file", "upload.arrow"),
    ] {
        scratch.ok(&["export", "db", "--format", format, "--output", name]);
        let body = std::fs::read(scratch.path(name)).unwrap();
        let server = Server::start("", &["--writable"]);
        let headers = [("content-type", media_type)];
        server.send("POST /load", &headers, &body[..body.len() - 1]).refused(400, &format!("{name}: the "));
        assert_eq!(server.send("POST /load", &headers, &body).json()["added"], 1);
        assert_eq!(server.query(ALL).expect(200), "s,p,o,c\nann,worksAt,acme,0.5\n");
    }
}
