//! How one check is run: its files, and for mCRL2 the commands. The drivers and an artifact's script
//! both follow this, so that they take the same route.

use super::Options;
use super::mcrl2::{Rewriter, Route};
use crate::generate::mcrl2::{self, Hiding, Purpose};
use crate::generate::{self, Check, Detail, File, Program, Target, Variant};
use crate::question::Question;

#[derive(Debug, Clone)]
pub struct Recipe {
    /// The last is named after the check. For TLC it is the module to check.
    pub files: Vec<File>,
    /// For mCRL2. The check is false at the first step that says so, and otherwise true.
    pub steps: Vec<Step>,
}

#[derive(Debug, Clone)]
pub struct Step {
    pub tool: &'static str,
    /// Without white space. Files are named relative to the folder that has the recipe's.
    pub arguments: Vec<String>,
    /// The file that it writes, whose name tells what it holds. Without one, it prints `true` or `false`.
    pub makes: Option<String>,
    pub takes_threads: bool,
}

impl Recipe {
    /// For a check that is run on behalf of `question`, whose state space it shares if it can.
    pub fn new(
        target: Target,
        program: &Program,
        question: &Question,
        check: &Check,
        options: &Options,
    ) -> Result<Self, String> {
        let variant = options.variant(program, question, check);
        let files = generate::files_of(target, program, variant, check)?;
        let mut recipe = Self { files, steps: Vec::new() };
        match target {
            Target::Tla => return Ok(recipe),
            Target::Mcrl2 => {}
        }
        let process = recipe.linearise(&recipe.files[0].name.clone());
        if options.route != Route::Lts {
            recipe.solve_directly(&process, options);
            return Ok(recipe);
        }
        let space = recipe.explore(&process, options.rewriter);
        let hiding = |purpose| Hiding::new(program, variant, check, purpose).filter(|_| !options.lacks_lts_tools);
        match hiding(Purpose::Inclusion).filter(|_| variant.is_reduced) {
            Some(hiding) => {
                let bounds = mcrl2::bounds(program, variant, check).map_err(|error| error.to_string())?;
                recipe.compare(&space, &hiding, bounds);
            }
            None => recipe.solve(&process, &space, hiding(Purpose::Formula)),
        }
        Ok(recipe)
    }

    /// The file that has every state and step of the model, if the recipe makes it.
    pub(super) fn state_space(&self) -> Option<&str> {
        self.steps.iter().find(|step| step.tool == "lps2lts")?.makes.as_deref()
    }

    fn make(&mut self, tool: &'static str, arguments: &[&str], file: String) -> String {
        let arguments = arguments.iter().map(|&word| word.to_owned()).chain([file.clone()]).collect();
        self.steps.push(Step { tool, arguments, makes: Some(file.clone()), takes_threads: false });
        file
    }

    fn ask(&mut self, tool: &'static str, arguments: &[&str]) {
        let arguments = arguments.iter().map(|&word| word.to_owned()).collect();
        self.steps.push(Step { tool, arguments, makes: None, takes_threads: false });
    }

    fn allow_threads(&mut self) {
        self.steps.last_mut().into_iter().for_each(|step| step.takes_threads = true);
    }

    fn linearise(&mut self, model: &str) -> String {
        self.make("mcrl22lps", &[model], format!("{}.lps", stem(model)))
    }

    fn explore(&mut self, process: &str, rewriter: Rewriter) -> String {
        let arguments =
            ["--verbose", "--suppress", "--cached", "--save-at-end", &format!("--rewriter={rewriter}"), process];
        let space = self.make("lps2lts", &arguments, format!("{}.aut", stem(process)));
        self.allow_threads();
        space
    }

    fn reduce(&mut self, space: &str, equivalence: &str, hiding: &Hiding) -> String {
        let hidden = hiding.hidden.iter().map(ToString::to_string).collect::<Vec<_>>().join(",");
        let reduced = format!("{}.{}.aut", stem(space), generate::digest(&format!("{equivalence} {hidden}")));
        self.make("ltsconvert", &[&format!("--equivalence={equivalence}"), &format!("--tau={hidden}"), space], reduced)
    }

    /// The formula on the state space. Every equation is ground there, so there is nothing to compile.
    fn solve(&mut self, process: &str, space: &str, hiding: Option<Hiding>) {
        let space = hiding.map_or(space.to_owned(), |hiding| self.reduce(space, "dpbranching-bisim", &hiding));
        let formula = self.files[1].name.clone();
        let arguments = [&format!("--lps={process}"), &format!("--formula={formula}"), space.as_str()];
        let equations = self.make("lts2pbes", &arguments, format!("{}.pbes", stem(&formula)));
        self.ask("pbessolve", &["--qlimit=0", &equations]);
    }

    fn solve_directly(&mut self, process: &str, options: &Options) {
        let formula = self.files[1].name.clone();
        let equations =
            self.make("lps2pbes", &[&format!("--formula={formula}"), process], format!("{}.pbes", stem(&formula)));
        let rewriter = format!("--rewriter={}", options.rewriter);
        if options.route == Route::Symbolic {
            self.ask(
                "pbessolvesymbolic",
                &[&rewriter, "--cached", "--groups=used", "--chaining", "--qlimit=0", &equations],
            );
        } else {
            self.ask("pbessolve", &[&rewriter, "--qlimit=0", &equations]);
        }
        self.allow_threads();
    }

    /// The traces of the model against those that keep the bound, thread by thread.
    fn compare(&mut self, space: &str, hiding: &Hiding, bounds: Vec<File>) {
        let reduced = self.reduce(space, "branching-bisim", hiding);
        self.files.truncate(1);
        for bound in bounds {
            let process = self.linearise(&bound.name);
            let allowed = self.make("lps2lts", &["--cached", &process], format!("{}.aut", stem(&process)));
            let trace = format!("{TRACE_OPTION}{}.trc", stem(&process));
            self.ask("ltscompare", &["--preorder=weak-trace-ac", "--counter-example", &trace, &reduced, &allowed]);
            self.files.push(bound);
        }
    }
}

const TRACE_OPTION: &str = "--counter-example-file=";

impl Step {
    /// Where it leaves a trace if it says `false`.
    pub(super) fn trace(&self) -> Option<&str> {
        self.arguments.iter().find_map(|argument| argument.strip_prefix(TRACE_OPTION))
    }
}

impl Options {
    /// Two processes have so few states that the papers' own model and formulas are quick.
    pub(super) fn variant(&self, program: &Program, question: &Question, check: &Check) -> Variant {
        let detail = self.detail.unwrap_or(if program.model.waiters() > 2 { Detail::Reduced } else { Detail::Full });
        let variant = Variant::of(program, question, check, detail);
        Variant { is_traced: variant.is_traced && self.route == Route::Lts && !self.lacks_lts_tools, ..variant }
    }
}

fn stem(file: &str) -> &str {
    file.rsplit_once('.').map_or(file, |(stem, _)| stem)
}
