//! A run hides nothing: its choices, its failed comparisons, its calls, and the values behind its conclusion.

use serde_json::{Value, json};

use crate::support::Sandbox;

/// The one run that a check of this text shows.
struct Shown {
    sandbox: Sandbox,
    check: String,
}

impl Shown {
    fn new(text: &str, options: &str) -> Self {
        let sandbox = Sandbox::new();
        sandbox.write("p.mutex", text);
        Self { sandbox, check: format!("check p.mutex {options}") }
    }

    fn breaking(text: &str) -> Self {
        Self::new(text, "--registers instant --property invariants")
    }

    fn run(&self) -> Value {
        self.sandbox.run(&format!("{} --format json", self.check)).exits(1).json()["results"][0]["run"].clone()
    }

    /// The field of each step that has it.
    fn of_steps(&self, field: &str) -> Value {
        self.run()["steps"].as_array().unwrap().iter().filter_map(|step| step.get(field).cloned()).collect()
    }

    fn values(&self) -> String {
        let equation =
            |seen: &Value| format!("{}={}", seen["register"].as_str().unwrap(), seen["value"].as_str().unwrap());
        self.run()["values"].as_array().into_iter().flatten().map(equation).collect::<Vec<_>>().join(" ")
    }

    fn text(&self) -> String {
        self.sandbox.run(&self.check).exits(1).stdout
    }

    /// The terminal, the page and both pictures all have these words.
    #[track_caller]
    fn says_everywhere(&self, words: &str) {
        let page = self.sandbox.run(&format!("{} --format html --timelines out --width 40cm", self.check)).stdout;
        let pictures =
            self.sandbox.files("out").into_iter().filter(|file| file.ends_with(".svg") || file.ends_with(".tex"));
        let texts: Vec<String> =
            [self.text(), page].into_iter().chain(pictures.map(|file| self.sandbox.read(&file))).collect();
        assert_eq!(texts.len(), 4);
        texts.iter().for_each(|text| assert!(text.contains(words), "no `{words}` in {text}"));
    }
}

#[test]
fn a_choice_is_shown_even_if_it_leaves_no_trace_in_the_state() {
    let choosing = |rest: &str| {
        let shown =
            Shown::breaking(&format!("shared x: bool\nthread t {{ local k: 0..3; x := true\nk := any; {rest} }}"));
        let choices = shown.of_steps("choices");
        (shown, choices)
    };
    let chosen = |value: &str| json!([[{"variable": "k", "value": value, "file": 0, "line": 3}]]);
    let (overwritten, choices) = choosing("assert k != 2; k := 0");
    assert_eq!(choices, chosen("2"));
    overwritten.says_everywhere("k := 2 (any)");
    assert_eq!(choosing("assert k != 0").1, chosen("0"));
}

#[test]
fn a_choice_is_shown_in_a_write_in_an_atomic_block_and_before_the_first_step() {
    let write = "shared x: 0..3\nthread t { x := any }\ninvariant x != 2";
    Shown::breaking(write).says_everywhere("x := 2 (any)");
    assert!(Shown::breaking(&write.replace("any", "any where x > 0")).text().contains("x := 2 (any)"));
    assert!(Shown::new(write, "--registers atomic --property invariants").text().contains("x := 2 (any)"));
    let block =
        Shown::breaking("shared x, y: 0..3\nthread t { atomic { x := any; y := x; x := 0 } }\ninvariant y != 3");
    assert!(block.text().contains("2| x := 3 (any)"), "{}", block.text());
    let early =
        Shown::breaking("shared x: 0..3\nthread t { local k: 0..3 = any; x := k }\nthread u { }\ninvariant x != 1");
    early.says_everywhere("t starts with k := 1 (any).");
    early.says_everywhere("u finishes without a step.");
}

#[test]
fn only_the_users_own_choices_are_shown() {
    let text = "shared S: semaphore = 0\nthread a { wait(S); assert false }\nthread b { signal(S) }";
    assert_eq!(Shown::breaking(text).of_steps("choices"), json!([]));
    let narrowed =
        Shown::breaking("shared x: bool\nthread t { local k: 0..9; x := true\nk := any where k > 6; assert k != 8 }");
    assert_eq!(narrowed.of_steps("choices"), json!([[{"variable": "k", "value": "8", "file": 0, "line": 3}]]));
}

#[test]
fn a_loop_is_shown_with_all_the_choices_that_it_needs() {
    let text = "shared x: bool\nthread t { local k, last: bool\nwhile true { x := true; last := k; k := any where k != last } }";
    let run = Shown::new(text, "--registers instant").run();
    let (start, end) = (run["loops"][0]["start"].as_u64().unwrap(), run["loops"][0]["end"].as_u64().unwrap());
    let mut chosen: Vec<_> =
        (start..end).map(|step| run["steps"][step as usize]["choices"][0]["value"].to_string()).collect();
    chosen.sort();
    assert_eq!(chosen, ["\"false\"", "\"true\""]);
}

#[test]
fn a_failed_cas_says_what_it_found_and_one_that_stores_the_same_value_is_no_failure() {
    for (declaration, same, failing, found) in [
        ("0..3 = 2", "cas(x, 2, 2)", "cas(x, 1, 2)", "2"),
        ("u8 = 16", "cmpxchg(x, 16, 16)", "cmpxchg(x, 1, 16)", "0x10"),
        ("(0..3, 0..1) = (2, 1)", "cas(x, (2, 1), (2, 1))", "cas(x, (2, 0), (2, 1))", "(2, 1)"),
        ("nat = 2", "cas(x, 2, 2)", "cas(x, 1, 2)", "2"),
    ] {
        let shown =
            Shown::breaking(&format!("shared x: {declaration}\nthread t {{ {same}; {failing}; assert false }}"));
        let steps = &shown.run()["steps"];
        let failure = json!([{"register": "x", "value": found}]);
        assert_eq!((steps[0].get("failed_cas"), &steps[1]["failed_cas"]), (None, &failure), "{declaration}");
        assert!(shown.text().contains(&format!("x → {found} := {found}")), "{}", shown.text());
        shown.says_everywhere(&format!("{found}, cas fails, writes nothing"));
    }
    let block = Shown::breaking("shared x, y: 0..3\nthread t { atomic { y := 1; cas(x, 1, 2) } }\ninvariant y == 0");
    assert!(block.text().contains("atomic y := 1; x → 0, cas fails, writes nothing"), "{}", block.text());
}

#[test]
fn a_step_of_a_procedure_names_its_calls() {
    let shown = Shown::breaking(
        "shared x: 0..3
         proc put(v) { x := v }
         proc twice() { put(2) }
         thread t { put(1)
           twice(); x := 3 }
         invariant x != 3",
    );
    let call = |text: &str, line: usize| json!({"text": text, "file": 0, "line": line});
    assert_eq!(shown.of_steps("calls"), json!([[call("put(1)", 4)], [call("twice()", 5), call("put(2)", 3)]]));
    shown.says_everywhere("x := 2 (in put(2), line 3; in twice(), line 5)");
}

#[test]
fn a_false_condition_gives_the_values_that_it_looked_at_and_its_witness() {
    let values = |condition: &str| {
        let threads = "thread t { local mine: 0..3 = 2; a[1] := 3; done: }";
        Shown::breaking(&format!("shared a[0..2]: 0..3\nshared other: bool\n{threads}\n{condition}")).values()
    };
    assert_eq!(values("invariant forall k in 0..2: a[k] < 3"), "k=1 a[1]=3");
    assert_eq!(values("invariant not (exists k in 0..2: a[k] > mine@t)"), "k=1 a[1]=3 mine@t=2");
    assert_eq!(values("invariant sum(a) == 0"), "a[0]=0 a[1]=3 a[2]=0");
    assert_eq!(values("invariant a[1] == 0 and not other"), "a[1]=3");
    assert_eq!(values("invariant other or not at(t, done)"), "other=false at(t, done)=true");
    assert_eq!(values("finally if other then a[0] else a[2]"), "other=false a[2]=0");
    let sleeper =
        "shared S: semaphore = 0\nshared x: bool\nthread a { wait(S) }\nthread b { x := true }\ninvariant not x";
    assert_eq!(Shown::breaking(sleeper).values(), "x=true");
    Shown::breaking(sleeper).says_everywhere("That is because x = true.");
}

#[test]
fn a_failed_assertion_gives_the_values_that_it_read_and_not_those_that_are_left() {
    let racing = "shared x: 0..3\nthread a { assert x == x }\nthread b { x := 1 }";
    assert_eq!(Shown::breaking(racing).values(), "x=0 x=1");
    let values = |block: &str| {
        let procedure = "proc small(v) { assert v < 2 }";
        Shown::breaking(&format!(
            "shared a[k in 0..2]: 0..3 = k\n{procedure}\nthread t {{ local m: 0..3 = 1; {block} }}"
        ))
        .values()
    };
    assert_eq!(values("a[0] := 0; assert m == 0; m := 3"), "m=1");
    assert_eq!(values("for j in 0..2 { assert a[j] <= m }"), "j=2 a[2]=2 m=1");
    assert_eq!(values("assert forall k in 0..2: a[k] == 0"), "k=1 a[0]=0 a[1]=1");
    assert_eq!(values("assert exists k in 0..1: a[k] == 3"), "a[0]=0 a[1]=1");
    assert_eq!(values("small(a[2])"), "v=2");
}

#[test]
fn a_futex_step_says_who_sleeps_and_who_is_woken() {
    let shown = Shown::breaking(
        "shared word: u32 = 255
         thread sleeper[k in 0..1] { futex_wait(word, 255) }
         thread waker { local woken: 0..2; futex_wait(word, 1); woken := futex_wake(word, 2); futex_wake(word, 1)
           assert woken < 2 }",
    );
    let text = shown.text();
    assert_eq!(text.matches("futex_wait(word), finds 0xff, sleeps").count(), 2, "{text}");
    for words in ["finds 0xff, does not sleep", "wakes sleeper[0] and sleeper[1]", "futex_wake(word), wakes nobody"] {
        assert!(text.contains(words), "{text}");
    }
    assert_eq!((shown.of_steps("sleeps"), shown.of_steps("wakes")), (json!([true, true]), json!([[0, 1]])));
}

#[test]
fn words_are_shown_in_hexadecimal() {
    let shown = Shown::breaking("shared w: u32\nthread t { local k: u32; w := 1 << 31; k := w }\nfinally k@t == 0");
    assert_eq!(shown.values(), "k@t=0x80000000");
    shown.says_everywhere("w := 0x80000000");
}

#[test]
fn a_thread_is_seen_to_finish_also_with_the_write_that_its_fence_waits_for() {
    let text = "shared x: bool\nthread t { x := true; fence }\nfinally not x";
    for registers in ["instant", "tso"] {
        let shown = Shown::new(text, &format!("--registers {registers} --property invariants"));
        assert_eq!(shown.of_steps("finishes"), json!([true]));
        assert!(shown.text().lines().any(|line| line.trim() == "finished"));
        shown.says_everywhere("x := true");
        assert!(shown.sandbox.files("out").iter().any(|file| shown.sandbox.read(file).contains("; finished")));
    }
}

#[test]
fn a_thread_starts_with_its_own_locals_alone() {
    let text = "shared x: bool\nthread a { local p: bool; p := x }\nthread b { x := true }\ninvariant not x";
    assert_eq!(Shown::breaking(text).run()["locals"], json!([[{"register": "p", "value": "false"}], []]));
}
