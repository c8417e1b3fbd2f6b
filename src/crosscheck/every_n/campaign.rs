//! Examines many locks, and counts what comes of them. docs/extending.md lists the variables that steer it.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use super::laws::{Examined, Examiner, MOST_PROCESSES, Searched, shrunk};
use super::{Specimen, random, renumber, slips};
use crate::engine::budget::Limits;
use crate::engine::proof::Proof;
use crate::engine::stop::Stop;
use crate::model::graph::setup::Setup;
use crate::model::tests::limits;
use crate::prover::{NoProof, prove};

fn setting(name: &str, usual: u64) -> u64 {
    std::env::var(name).map_or(usual, |text| text.parse().unwrap_or_else(|_| panic!("{name} must be a number")))
}

pub fn seeds(usual: u64) -> std::ops::Range<u64> {
    let first = setting("DOORWAY_FIRST_SEED", 0);
    first..first + setting("DOORWAY_SEEDS", usual)
}

/// The usual bounds count bytes and states, so that the outcome does not depend on the machine.
pub fn examiner() -> Examiner {
    let Ok(seconds) = std::env::var("DOORWAY_SECONDS") else {
        let for_proof = Limits { memory: 2 << 20, ..limits(1) };
        return Examiner { for_proof, most_states: Some(3000), ..Examiner::of(prove) };
    };
    let time = Duration::from_secs_f64(seconds.parse().expect("DOORWAY_SECONDS must be a number"));
    let within_time = Limits { timeout: Some(time), ..limits(1) };
    Examiner { for_proof: within_time.clone(), for_search: within_time, ..Examiner::of(prove) }
}

struct Entry {
    specimen: Specimen,
    no_proof: Option<NoProof>,
    searched: Searched,
}

impl Entry {
    fn is_proved(&self) -> bool {
        self.no_proof.is_none()
    }
}

/// Examines each distinct lock, and fails if one breaks a law. None if only the proved ones were searched.
/// A promising lock in which the searches find no fault gets more time for its proof.
fn campaign(
    specimens: impl Iterator<Item = Specimen>,
    mut is_promising: impl FnMut(&Specimen) -> bool,
) -> Option<Vec<Entry>> {
    let (examiner, searches_all) = (examiner(), std::env::var_os("DOORWAY_ONLY_PROOFS").is_none());
    let (mut entries, mut faulty, mut seen) = (Vec::new(), Vec::new(), BTreeSet::new());
    for specimen in specimens.filter(|it| seen.insert((it.trial.text.clone(), it.trial.setup.registers))) {
        let mut examine = |examiner: &Examiner| {
            let examined = examiner.examine(&specimen);
            if let Some(law) = examined.broken_law {
                let small = shrunk(&specimen, |smaller| examiner.examine(smaller).broken_law == Some(law));
                println!("FAULT: {law}\n{}", small.file());
                faulty.push(specimen.trial.name.clone());
            }
            examined
        };
        let Examined { mut proof, searched, .. } = examine(&examiner);
        let searched = match searched {
            Some(searched) => searched,
            None if searches_all => examiner.search(&specimen, specimen.trial.setup.registers, MOST_PROCESSES),
            None => Searched::default(),
        };
        let is_out_of_time = matches!(proof, Err(NoProof::Stopped(Stop::Timeout(_))));
        if is_out_of_time && searches_all && searched.shows_no_fault() && is_promising(&specimen) {
            proof = examine(&examiner.patient()).proof;
        }
        entries.push(Entry { specimen, no_proof: proof.err(), searched });
    }
    print_figures(&entries);
    assert!(faulty.is_empty(), "the prover is wrong about {faulty:?}");
    searches_all.then_some(entries)
}

fn print_figures(entries: &[Entry]) {
    let count = |wanted: &dyn Fn(&Entry) -> bool| entries.iter().filter(|entry| wanted(entry)).count();
    let by_size = |size: &dyn Fn(&Entry) -> Option<usize>| {
        let at = |processes| format!("{} at n = {processes}", count(&|entry| size(entry) == Some(processes)));
        (2..=MOST_PROCESSES).map(at).collect::<Vec<_>>().join(", ")
    };
    println!("{} locks, {} proved", entries.len(), count(&Entry::is_proved));
    println!("first violated: {}", by_size(&|entry| entry.searched.violated));
    println!("violated and proved: {}", count(&|entry| entry.is_proved() && entry.searched.violated.is_some()));
    println!("only errors: {}", count(&|entry| entry.searched.violated.is_none() && entry.searched.error.is_some()));
    println!("unfinished proofs: {}", count(&|entry| matches!(entry.no_proof, Some(NoProof::Stopped(_)))));
    println!("unfinished searches: {}", by_size(&|entry| entry.searched.unfinished));
    println!("  of proved locks: {}", by_size(&|entry| entry.searched.unfinished.filter(|_| entry.is_proved())));
    print_share("no violation or error", entries.iter());
}

/// Gives the share of the locks without a fault that are proved.
fn print_share<'a>(title: &str, entries: impl Iterator<Item = &'a Entry>) -> f64 {
    let (proved, left): (Vec<&Entry>, Vec<&Entry>) =
        entries.filter(|entry| entry.searched.shows_no_fault()).partition(|entry| entry.is_proved());
    let all = proved.len() + left.len();
    println!("{title}: {all}, of which {} are proved", proved.len());
    proved.len() as f64 / all as f64
}

/// Locks that all came out the same way would test nothing.
fn assert_share(entries: &[Entry], least_percent: usize, what: &str, wanted: impl Fn(&Entry) -> bool) {
    let count = entries.iter().filter(|entry| wanted(entry)).count();
    assert!(100 * count >= least_percent * entries.len(), "only {count} of {} locks are {what}", entries.len());
}

#[test]
fn no_random_lock_is_both_proved_and_violated() {
    let Some(entries) = campaign(seeds(60).map(random::lock), |_| false) else { return };
    assert_share(&entries, 15, "proved", Entry::is_proved);
    assert_share(&entries, 10, "violated by two", |entry| entry.searched.violated == Some(2));
    assert_share(&entries, 5, "violated only by more than two", |entry| {
        entry.searched.violated > Some(entry.specimen.trial.setup.processes)
    });
}

#[test]
fn no_mutant_is_both_proved_and_violated() {
    let (examiner, mut originals) = (examiner().patient(), BTreeMap::new());
    let mut is_of_proved_lock = |mutant: &Specimen| {
        let (name, registers) = (&mutant.origin, mutant.trial.setup.registers);
        *originals.entry((name.clone(), registers)).or_insert_with(|| {
            Specimen::of_catalogue(name, registers).is_some_and(|original| examiner.prove(&original).is_ok())
        })
    };
    let Some(entries) = campaign(seeds(20).map(slips::mutant), &mut is_of_proved_lock) else { return };
    let of_proved: Vec<&Entry> =
        entries.iter().filter(|entry| entry.searched.shows_no_fault() && is_of_proved_lock(&entry.specimen)).collect();
    for entry in &of_proved {
        if let Some(why) = &entry.no_proof {
            println!("left: {}: {why:?}", entry.specimen.file().lines().next().unwrap());
        }
    }
    let share = print_share("no violation or error, and the lock itself is proved", of_proved.into_iter());
    assert!(share >= 0.6, "too few of the harmless slips leave a lock that is proved");
    assert_share(&entries, 15, "proved", Entry::is_proved);
    assert_share(&entries, 15, "violated", |entry| entry.searched.violated.is_some());
}

#[test]
fn no_lock_with_arrays_from_one_is_both_proved_and_violated() {
    let specimens = seeds(20).flat_map(|seed| [random::lock(seed), slips::mutant(seed)]);
    let Some(entries) = campaign(specimens.filter_map(|it| renumber::from_one(&it)), |_| false) else { return };
    assert_share(&entries, 15, "proved", Entry::is_proved);
    assert_share(&entries, 15, "violated", |entry| entry.searched.violated.is_some());
}

#[test]
fn a_prover_that_believes_everything_is_caught() {
    let credulous = Examiner::of(|_, _| Ok(Proof::default()));
    let broken_law = |lock: &str| {
        let text = format!("processes 2..\nlocal c: 0..3\nlock {{ {lock} }}\nunlock {{ }}\n");
        credulous.examine(&Specimen::new("test".to_owned(), String::new(), text, Setup::default()).unwrap()).broken_law
    };
    assert_eq!(broken_law("await i == 0"), None);
    assert_eq!(broken_law("await i mod 4 == 0"), Some("it is proved, and violated"));
    assert_eq!(broken_law("c := i; await i == 0"), Some("the proof excludes errors, and there is one"));
}

#[test]
fn a_seed_always_gives_the_same_lock() {
    for draw in [random::lock, slips::mutant] {
        assert_eq!(draw(7).file(), draw(7).file());
        assert_ne!(draw(7).trial.text, draw(8).trial.text);
    }
}

#[test]
#[ignore = "only prints the locks of the seeds"]
fn show_locks() {
    for seed in seeds(1) {
        println!("{}\n{}", random::lock(seed).file(), slips::mutant(seed).file());
    }
}
