use super::{Source, catalogue, parse};

#[test]
fn every_file_of_the_catalogue_is_built_in_with_a_citation_and_a_summary() {
    // These follow no one source.
    let folklore = ["barrier", "bounded-buffer", "condition-variable", "futex-readers-writers", "sequence-lock"];
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/algorithms")).unwrap();
    assert_eq!(files.count(), catalogue::names().count());
    for name in catalogue::names() {
        let description = parse(&catalogue::load(name, "".as_ref()).unwrap()).unwrap();
        assert!(
            (description.citation.is_some() || folklore.contains(&name)) && description.summary.is_some(),
            "{name}"
        );
    }
}

#[test]
fn another_notation_is_answered_with_ours() {
    for (statement, cause, ours) in [
        ("1: x := 1", "lines are not numbered", "`retry:`"),
        ("goto 3", "lines are not numbered", "`goto retry`"),
        ("if x then skip fi", "`then` does not open", "`if c { ... }"),
        ("while x do skip od", "`do` does not open", "`while c { ... }`"),
        ("x = 1", "`=` compares", "`x := ...`"),
        ("wait until x", "expected `:=` after `wait`", "`await c`"),
        ("awiat x", "expected `:=` after `awiat`", "did you mean `await`?"),
        ("critical section", "expected `:=`", "the critical section is not written"),
        ("await !x == 1", "not clear what this `!` negates", "`not (x == 1)`"),
        ("await 0 < x < 2", "cannot be chained", "`a < b and b < c`"),
        ("await x <> 1", "`<>` is not part", "`!=`"),
        ("x++", "`++` is not part", "`x += 1`"),
        ("skip // why", "`//` is not part", "`#`"),
        ("for j = 0 to 1 {}", "expected `in`", "`for j in 0..n-1"),
    ] {
        let error = parse(&Source::new("mine.mutex", &format!("lock {{\n  {statement}\n}}\nunlock {{}}"))).unwrap_err();
        assert!(error.message.contains(cause) && error.help.as_ref().unwrap().contains(ours), "{error}");
        assert_eq!(error.span.unwrap().line(), 2, "{statement}");
    }
}

#[test]
fn an_error_points_at_its_line_and_column() {
    let error = parse(&Source::new("mine.mutex", "lock {\n  turn = 1\n}\nunlock {}")).unwrap_err();
    let expected = "\
error: `=` compares, and a comparison is not a statement
 --> mine.mutex:2:8
  |
2 |   turn = 1
  |        ^
  |
  = help: to store a value, write `turn := ...`";
    assert_eq!(error.to_string(), expected);
}
