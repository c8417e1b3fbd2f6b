//! `reproduce`: the papers' claims, and that a wrong one fails.

use crate::support::{Sandbox, catalogue_text, in_repository};

#[test]
fn every_claim_matches_or_is_a_known_difference() {
    let output = Sandbox::new().run("reproduce --format json").exits(0).json();
    let claims = output["claims"].as_array().unwrap();
    let count = |field: &str, value: &str| claims.iter().filter(|claim| claim[field] == value).count();
    assert_eq!((count("status", "match"), count("status", "known-difference"), claims.len()), (414, 7, 421));
    assert_eq!(claims.iter().filter(|claim| claim["every_n"] == true).count(), 4);
    assert_eq!(claims.iter().filter(|claim| claim["paper"] == "justness" && claim["source"] == "Table 1").count(), 138);
    assert_eq!(claims.iter().filter(|claim| claim["paper"] == "registers" && claim["source"] == "Table 1").count(), 66);
    let mut differences = claims.iter().filter(|claim| claim["status"] == "known-difference");
    assert!(differences.all(|claim| claim["printed"] != claim["found"] && claim["reason"].is_string()));
}

#[test]
fn a_changed_value_or_a_changed_lock_is_a_mismatch() {
    let sandbox = Sandbox::new();
    let expected = std::fs::read_to_string(in_repository("expected/bypass.toml")).unwrap();
    let reproduce = |text: &str| {
        sandbox.write("mine.toml", text);
        sandbox.run("reproduce mine.toml --max-processes 2")
    };
    reproduce(&expected).exits(0).says(" 0 mismatches");
    reproduce(&expected.replacen("printed = 1\n", "printed = 2\n", 1)).exits(1).says("1 ≠ 2").says(" 1 mismatches");
    sandbox.write("dekker.mutex", catalogue_text("dekker").replace("  turn := j\n", ""));
    reproduce(&expected.replace("\"dekker\"", "\"./dekker.mutex\"")).exits(1).says(" 1 mismatches");
}

#[test]
fn a_known_difference_that_goes_away_is_a_mismatch() {
    let sandbox = Sandbox::new();
    let claim = "version = 1\n[[claim]]\ncheck = { lock = 'dekker', registers = 'atomic', property = 'mutex' }\n";
    for (values, code, status) in [
        ("printed = 'violated'\nfound = 'holds'", 0, "known-difference"),
        ("printed = 'holds'\nfound = 'violated'", 1, "mismatch"),
    ] {
        sandbox.write("mine.toml", format!("{claim}{values}"));
        assert_eq!(sandbox.run("reproduce mine.toml --format json").exits(code).json()["claims"][0]["status"], status);
    }
    sandbox.run("reproduce mine.toml --timeout 0s").exits(3).says("1 unknown");
}

#[test]
fn a_grade_is_computed_and_then_compared() {
    let sandbox = Sandbox::new();
    let reproduce = |row: &str, options: &str| {
        let table = "version = 1\n[[graded]]\nsource = 'T'\nproperties = 'mutex,deadlock-freedom,starvation-freedom'\n\
            grades = ['X', 'M', 'D', 'S']\n\
            columns = [{ heading = 'safe', registers = 'safe' }, { heading = 'S', registers = 'atomic', fairness = 'just-s' }]\n\
            [[graded.row]]\nheading = 'Dekker'\ncheck = { lock = 'dekker' }\n";
        sandbox.write("mine.toml", format!("{table}{row}"));
        sandbox.run(&format!("reproduce mine.toml {options}"))
    };
    reproduce("printed = ['M', 'D']", "").exits(0).says("2 of 2 cells match").says("X: mutex fails");
    reproduce("printed = ['X', 'S']", "").exits(1).says("M ≠ X").says("D ≠ S");
    reproduce("printed = ['S', 'D']\nfound = ['M', 'D']", "").exits(0).says("1 match, 1 known differences");
    reproduce("printed = ['X', 'X']", "--timeout 0s").exits(3).says("2 unknown");
    reproduce("printed = ['M']", "").exits(2).says("mine.toml:10").says("2 columns");
    reproduce("printed = ['M', 'Q']", "").exits(2).says("`Q` is not a grade");
}

#[test]
fn a_schedule_gets_the_documented_json() {
    let sandbox = Sandbox::new();
    sandbox.write("example.txt", "sw0(1) sw1(2) fw0 fw1 sr0 fr0(1) sr1 fr1(2)");
    let output = sandbox.run("schedule example.txt --format json").exits(0).json();
    let conditions =
        serde_json::json!({"safe": null, "regular": null, "atomic": false, "weak": true, "write-order": false});
    assert_eq!((&output["version"], &output["conditions"]), (&1.into(), &conditions));
    assert_eq!(output["models"], serde_json::json!({"safe": false, "regular": false, "atomic": false}));
}

#[test]
fn a_found_bound_for_each_process_is_compared_whatever_is_printed() {
    let check = "lock = 'tournament', n = 3, set = 'fair=1', wait = 'block', property = 'bypass'";
    for (printed, found, exit, tally) in [
        ("'at most 6'", "[4, 4, 2]", 0, "1 match"),
        ("'at most 6'", "[4, 4, 4]", 1, "1 mismatches"),
        ("3", "[4, 4, 2]", 0, "1 known differences"),
    ] {
        let sandbox = Sandbox::new();
        let claim = format!("check = {{ {check} }}\nprinted = {printed}\nfound = {found}");
        sandbox.write("mine.toml", format!("version = 1\n[[claim]]\n{claim}"));
        sandbox.run("reproduce mine.toml").exits(exit).says(tally);
    }
}

#[test]
fn two_papers_that_name_their_own_used_lock_alike_get_their_own_answers() {
    let sandbox = Sandbox::new();
    for (folder, inner) in [("right", "peterson"), ("wrong", "hyman")] {
        sandbox.write(&format!("{folder}/part.mutex"), crate::support::catalogue_text(inner));
        let check = "lock = 'bar-david', n = 2, registers = 'atomic', set = 'inner=part.mutex', property = 'mutex'";
        let claims = format!("version = 1\n[[claim]]\nsource = 'T'\ncheck = {{ {check} }}\nprinted = 'holds'\n");
        sandbox.write(&format!("{folder}/{folder}.toml"), claims);
    }
    let claims = &sandbox.run("reproduce right/right.toml wrong/wrong.toml --format json").json()["claims"];
    assert_eq!([&claims[0]["status"], &claims[1]["status"]], ["match", "mismatch"]);
}
