//! What the names of one lock stand for.

use rustc_hash::FxHashMap;

use super::{Built, Lock};
use crate::language::ast::Name;
use crate::language::{Diagnostic, did_you_mean, hints};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Meaning {
    Me,
    Constant(usize),
    Function {
        callee: usize,
        parameters: usize,
    },
    Shared(usize),
    Local(usize),
    /// The local of a running `for` loop.
    Counter(usize),
    /// The local that holds an argument of the running procedure.
    Argument(usize),
    Bound(usize),
    /// By its position among the declarations.
    Procedure(usize),
    Lock,
}

/// Where an expression stands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Context {
    Declaration,
    Statement,
    Invariant,
    Interrupting,
}

/// The names of one lock within a composition.
pub struct Scope<'a> {
    pub lock: &'a Lock,
    /// Put before its names in the model, as in `inner.`.
    pub prefix: String,
    pub declared: FxHashMap<String, Meaning>,
    /// Names bound by loops, quantifiers and functions, innermost last.
    pub bound: Vec<(String, Meaning)>,
    pub used: FxHashMap<String, Scope<'a>>,
}

impl Scope<'_> {
    pub fn find(&self, name: &str) -> Option<Meaning> {
        self.bound
            .iter()
            .rfind(|(bound, _)| bound == name)
            .map(|(_, meaning)| meaning)
            .or(self.declared.get(name))
            .copied()
    }

    pub fn lookup(&self, name: &Name) -> Built<Meaning> {
        self.find(&name.text).ok_or_else(|| {
            let known = self.declared.keys().chain(self.bound.iter().map(|(name, _)| name)).map(String::as_str);
            let otherwise =
                hints::for_name(&name.text).unwrap_or("declare it above, with `shared`, `local`, `const` or `param`");
            // Every one-letter name is one slip away from `i` and `n`.
            let plausible = |candidate: &&str| name.text.len() > 1 || candidate.eq_ignore_ascii_case(&name.text);
            Diagnostic::at(&name.span, format!("unknown name `{}`", name.text)).help(did_you_mean(
                &name.text,
                known.chain(["true", "false"]).filter(plausible),
                otherwise,
            ))
        })
    }

    pub fn bind_once(&mut self, name: &Name, meaning: Meaning) -> Built<()> {
        if self.bound.iter().any(|(bound, _)| *bound == name.text) {
            return Err(declared_twice(name));
        }
        self.bind(name, meaning)
    }

    pub fn bind(&mut self, name: &Name, meaning: Meaning) -> Built<()> {
        check_not_built_in(name)?;
        self.bound.push((name.text.clone(), meaning));
        Ok(())
    }
}

pub fn check_not_built_in(name: &Name) -> Built<()> {
    let meaning = match name.text.as_str() {
        "i" => "this process",
        "n" => "the number of processes",
        _ => return Ok(()),
    };
    Err(Diagnostic::at(&name.span, format!("`{}` is built in: it is {meaning}", name.text)).help("choose another name"))
}

pub fn define(scope: &mut Scope, name: &Name, meaning: Meaning) -> Built<()> {
    check_not_built_in(name)?;
    match scope.declared.insert(name.text.clone(), meaning) {
        Some(_) => Err(declared_twice(name)),
        None => Ok(()),
    }
}

pub fn declared_twice(name: &Name) -> Diagnostic {
    Diagnostic::at(&name.span, format!("`{}` is declared twice", name.text)).help("rename one of the two")
}
