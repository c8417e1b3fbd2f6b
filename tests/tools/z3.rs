//! `--engine z3` and an artifact's script, with the real z3.

use crate::support::Sandbox;

pub fn confirms_proofs_and_leaves_violations_to_the_search(_: &str) {
    let ran =
        Sandbox::new().check("burns-lynch szymanski-flag-bits -n all --registers safe,atomic --engine builtin,z3");
    assert_eq!(ran.exits(1).answers(), "holds holds holds holds violated violated violated violated");
}

pub fn rechecks_the_certificates_of_an_artifact(_: &str) {
    let sandbox = Sandbox::new();
    sandbox.run("artifact burns-lynch -n all --registers safe --out out").exits(0);
    let rerun = || sandbox.shell("sh out/rerun.sh --tool z3");
    rerun().exits(0).says("1 as expected, 0 wrong");
    let path = "out/smt/burns-lynch/burns-lynch-n-all-safe.smt2";
    let right = sandbox.read(path);
    let last = right.rfind("(check-sat").unwrap();
    // Without its assertions the last obligation fails, and without its `check-sat` it is never tried.
    sandbox.write(path, format!("{}(reset)\n(check-sat)\n", &right[..last]));
    rerun().exits(1).says("is sat at obligation");
    sandbox.write(path, &right[..last]);
    rerun().exits(1).says("0 as expected, 1 wrong");
}
