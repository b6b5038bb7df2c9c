//! RDF/XML beyond the W3C's suite: XML's own features, faults and their lines, and large elements.

use elkg::{ExportFormat, ExportOptions, Strictness};
use oxrdf::Dataset;
use oxrdf::dataset::CanonicalizationAlgorithm;
use oxrdfio::{RdfFormat, RdfParser};

use crate::support::data;
use crate::{Db, mentions, refusal};

const ROOT: &str =
    "<rdf:RDF xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xmlns='http://e/' xmlns:e='http://e/'>";

/// A document about the node `a`, whose properties start on line 3.
fn about_a(properties: &str) -> String {
    format!("{ROOT}\n<rdf:Description rdf:about='http://e/a'>\n{properties}\n</rdf:Description></rdf:RDF>")
}

#[track_caller]
fn only_text(document: &str) -> String {
    let statements = Db::of("t.rdf", document).statements();
    assert_eq!(statements.len(), 1);
    statements[0].object.text().unwrap().to_owned()
}

#[test]
fn a_text_is_all_of_its_pieces() {
    for (written, text) in [
        ("a &amp; <![CDATA[<b>]]><!-- no --> c&#233;<?pi?>", "a & <b> cé"),
        (" <![CDATA[a]]> ", " a "),
        ("a\r\nb\rc&#13;", "a\nb\nc\r"),
    ] {
        assert_eq!(only_text(&about_a(&format!("<p>{written}</p>"))), text);
    }
    assert_eq!(only_text(&format!("{ROOT}<rdf:Description e:p='a\r\n\tb&#10;'/></rdf:RDF>")), "a  b\n");
}

#[test]
fn entities_are_expanded_as_xml_says() {
    let doctype = r#"<!DOCTYPE rdf:RDF [
        <!-- <!ENTITY a SYSTEM "in a comment"> -->
        <!ENTITY % a "a parameter"> <!ENTITY a 'it>"s'> <!ENTITY a "the second">
        <!ENTITY b "&a; &#38;#60; &lt;"> <!ENTITY unused "<b/>">
    ]>"#;
    assert_eq!(only_text(&(doctype.to_owned() + &about_a("<p>&b;</p>"))), "it>\"s < <");
    mentions(&refusal("t.rdf", doctype.to_owned() + &about_a("<p>&unused;</p>")), &["t.rdf:7", "\"unused\"", "markup"]);
    mentions(&refusal("t.rdf", "<!DOCTYPE x [\n<!ENTITY <!ENTITY a 'b'>]>"), &["t.rdf:2", "not a name"]);

    let long = format!("<!DOCTYPE x [<!ENTITY e '{}'>]>", "x".repeat(4000));
    let many = "&e;".repeat(20_000);
    let literal = format!("<p rdf:parseType='Literal'>{many}</p>");
    for property in [format!("<p>{many}</p>"), format!("<p e:q='{many}'/>"), literal] {
        mentions(&refusal("t.rdf", long.clone() + &about_a(&property)), &["t.rdf:3", "at most 64 MiB"]);
    }
}

#[test]
fn the_base_and_the_language_are_inherited_until_they_are_changed() {
    let properties = "<p xml:lang='FR' xml:base='http://e/x/' rdf:parseType='Collection'>
        <rdf:Description about='../b' xml:base='y'><q>oui</q><r xml:lang=''>none</r></rdf:Description></p><s>no</s>";
    let lines = Db::of("t.rdf", about_a(properties)).lines();
    mentions(&lines.join("\n"), &["q(b, \"oui\"@fr)", "r(b, \"none\")", "s(a, \"no\")"]);
}

#[test]
fn an_xml_literal_is_canonical() {
    let written =
        "<p rdf:parseType='Literal' xmlns:h='urn:h'>a&gt;<h:b z='\"' e:y='1' a='2'><h:i/><u/></h:b><!--c--></p>";
    let canonical = "a&gt;<h:b xmlns:e=\"http://e/\" xmlns:h=\"urn:h\" a=\"2\" z=\"&quot;\" e:y=\"1\">\
        <h:i></h:i><u xmlns=\"http://e/\"></u></h:b><!--c-->";
    assert_eq!(only_text(&about_a(written)), canonical);
}

#[test]
fn a_fault_is_named_with_its_line() {
    for (property, cause) in [
        ("<p>1</q>", "</p>"),
        ("<x:p>1</x:p>", "prefix of \"x:p\""),
        ("<p>&nbsp;</p>", "\"nbsp\" is not declared"),
        ("<p e:q='1' e:q='2'/>", "\"e:q\" twice"),
        ("<p q='1'/>", "needs a prefix"),
        ("<p rdf:resource='a&b'/>", "&amp;"),
        ("<p>a <b>bold</b> text</p>", "parseType"),
        ("<p><A/><B/></p>", "one value"),
        ("stray", "\"stray\""),
        ("<p rdf:nodeID='1'/>", "rdf:nodeID"),
        ("<p rdf:resource='http://e/a b'>\n</p>", "option lenient"),
        ("<p xml:lang='abcdefghij'>1</p>", "language tag"),
    ] {
        // Enough comes first for several blocks of input.
        let document = about_a(&format!("{}{property}", "<p>fine</p>\n".repeat(50_000)));
        for line_break in ["\n", "\r\n"] {
            mentions(&refusal("t.rdf", document.replace('\n', line_break)), &["t.rdf:50003", cause]);
        }
    }
    let damaged = about_a("<p>é</p>\n<p>#</p>").into_bytes();
    let at = damaged.iter().rposition(|byte| *byte == b'#').unwrap();
    mentions(&refusal("t.rdf", [&damaged[..at], b"\xFF", &damaged[at..]].concat()), &["t.rdf:4", "option encoding"]);
}

#[test]
fn the_user_chooses_what_happens_to_a_doubtful_property() {
    let invalid = about_a("<p rdf:resource='http://e/x#a#b'/><q>1</q>");
    let report = Db::new().try_with("t.rdf", &invalid, |loader| loader.skip_errors(true)).unwrap();
    assert_eq!((report.added, report.skipped), (1, 1));
    let db = Db::new();
    db.try_with("t.rdf", &invalid, |loader| loader.strictness(Strictness::Lenient)).unwrap();
    db.holds(&["p(a, x#a#b)", "q(a, \"1\")"]);

    let misplaced = about_a("<p rdf:about='http://e/b'/>");
    mentions(&Db::new().load("t.rdf", &misplaced).notes[0], &["left out", "rdf:about"]);
    assert!(Db::new().try_with("t.rdf", &misplaced, |loader| loader.strictness(Strictness::Strict)).is_err());
}

#[test]
fn an_element_may_have_very_many_attributes_and_prefixes() {
    let attributes: String = (0..40_000).map(|n| format!(" n{n}:p='{n}' xmlns:n{n}='http://e/{n}/'")).collect();
    let db = Db::of("t.rdf", format!("{ROOT}<rdf:Description{attributes}/></rdf:RDF>"));
    let statements = db.statements();
    assert_eq!(statements.len(), 40_000);
    assert!(statements.iter().all(|it| it.predicate == format!("http://e/{}/p", it.object.text().unwrap()).into()));
}

#[test]
#[ignore = "needs ELKG_TEST_DATA"]
fn an_ontology_reads_as_oxrdfxml_reads_it() {
    let canonical = |syntax, bytes: &[u8]| {
        let mut dataset: Dataset = RdfParser::from_format(syntax).for_slice(bytes).map(Result::unwrap).collect();
        dataset.canonicalize(CanonicalizationAlgorithm::Unstable);
        dataset
    };
    let file = std::fs::read(data("rdf/ro-base.owl")).unwrap();
    let db = Db::new();
    db.try_with("t.owl", &file, |loader| loader.convert(false)).unwrap();
    let mut exported = Vec::new();
    db.db.snapshot().export(&mut exported, &ExportOptions::new(ExportFormat::NQuads)).unwrap();
    let expected = canonical(RdfFormat::RdfXml, &file);
    assert!(expected.len() > 8000 && canonical(RdfFormat::NQuads, &exported) == expected);
}
