//! A description together with the locks that it uses and the params that were set.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use super::Built;
use crate::host::files;
use crate::language::ast::{Declaration, Description, StatementKind, Type, Variable};
use crate::language::{self, Diagnostic, Source, catalogue, did_you_mean, limits};
use crate::model::Value;

/// A cap on the locks that one composition loads in all.
const MAX_LOCKS: usize = 64;

#[derive(Debug, Clone)]
pub struct Lock {
    /// Its name in the catalogue, or the stem of its file.
    pub name: String,
    pub source: Arc<Source>,
    pub description: Description,
    /// The params that were set.
    pub params: BTreeMap<String, Value>,
    pub used: BTreeMap<String, Lock>,
    /// Everything that was set, here and in the used locks, as it was given.
    pub settings: BTreeMap<String, String>,
}

impl Lock {
    /// Loads a lock by its name or its path from `folder`, as are the locks named in `settings`.
    pub fn load(lock: &str, folder: &Path, settings: &BTreeMap<String, String>) -> Built<Self> {
        Self::from_source(catalogue::load(lock, folder)?, folder, settings)
    }

    pub fn from_source(source: Arc<Source>, folder: &Path, settings: &BTreeMap<String, String>) -> Built<Self> {
        Self::with_texts(source, &[], folder, settings)
    }

    /// A used lock is the last of `texts` that has its name. Only if there is none is it looked for elsewhere.
    pub fn with_texts(
        source: Arc<Source>,
        texts: &[Arc<Source>],
        folder: &Path,
        settings: &BTreeMap<String, String>,
    ) -> Built<Self> {
        Loader { texts, folder, users: Vec::new(), loaded: 0 }.load(source, settings)
    }

    /// This lock and all that it uses.
    pub fn all(&self) -> Vec<&Lock> {
        std::iter::once(self).chain(self.used.values().flat_map(Self::all)).collect()
    }

    /// Whether it has no `lock`, but only helpers and threads.
    pub fn is_program(&self) -> bool {
        self.description.is_program
    }

    /// Those of the locks that it uses do not count.
    pub fn has_possibles(&self) -> bool {
        self.description.declarations.iter().any(|declaration| matches!(declaration, Declaration::Possible(_)))
    }

    /// Whether it declares a `nat` anywhere.
    pub fn has_counters(&self) -> bool {
        let is_counter = |variable: &Variable| matches!(variable.parts.as_slice(), [Type::Nat]);
        self.all().iter().map(|lock| &lock.description).any(|description| {
            let above = description.declarations.iter().any(|declaration| {
                matches!(declaration, Declaration::Shared(variable) | Declaration::Local(variable) if is_counter(variable))
            });
            above || description.statements().iter().any(|statement| {
                matches!(&statement.kind, StatementKind::Local(variables) if variables.iter().any(is_counter))
            })
        })
    }

    /// Whether it declares a semaphore that is not binary, whose count may grow as a `nat` does.
    pub fn has_counting_semaphores(&self) -> bool {
        self.all().iter().flat_map(|lock| &lock.description.declarations).any(|declaration| {
            matches!(declaration, Declaration::Shared(variable) if matches!(variable.parts[..], [Type::Semaphore { is_binary: false, .. }]))
        })
    }

    /// The number of processes nearest to `wanted` that the composition allows. For a program that is 0.
    pub fn nearest_processes(&self, wanted: usize) -> usize {
        if self.is_program() {
            return 0;
        }
        let ranges = || self.all().into_iter().map(|lock| &lock.description.processes);
        let most = ranges().filter_map(|range| range.most).fold(wanted, usize::min);
        ranges().map(|range| range.least).fold(most, usize::max)
    }

    pub(in crate::model) fn check_processes(&self, processes: usize) -> Built<()> {
        if self.is_program() && processes > 0 {
            return Err(Diagnostic::new(format!("`{}` has no `lock`, and so no number of processes", self.name))
                .help("leave out `-n`; a param can say how many threads there are, and `--set` changes it"));
        }
        for lock in self.all().into_iter().filter(|_| !self.is_program()) {
            let range = &lock.description.processes;
            if processes < range.least || range.most.is_some_and(|most| processes > most) {
                return Err(Diagnostic::at(
                    &range.span,
                    format!("`{}` is not defined for {processes} processes", lock.name),
                )
                .help(format!("try `-n {}`", lock.nearest_processes(processes))));
            }
        }
        if processes > limits::PROCESSES {
            return Err(Diagnostic::new(format!(
                "{processes} processes are more than the limit of {}",
                limits::PROCESSES
            ))
            .of_a_limit());
        }
        Ok(())
    }
}

struct Loader<'a> {
    texts: &'a [Arc<Source>],
    folder: &'a Path,
    /// The locks that are being loaded, outermost first, each with its settings.
    users: Vec<(Arc<Source>, BTreeMap<String, String>)>,
    loaded: usize,
}

impl Loader<'_> {
    fn load(&mut self, source: Arc<Source>, settings: &BTreeMap<String, String>) -> Built<Lock> {
        let description = language::parse(&source)?;
        let name = Path::new(&source.name).file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let (mut params, mut used, mut settable) = (BTreeMap::new(), BTreeMap::new(), Vec::new());
        self.loaded += 1;
        self.users.push((source.clone(), settings.clone()));
        for declaration in &description.declarations {
            match declaration {
                Declaration::Param { name, .. } => {
                    settable.push(name.text.as_str());
                    if let Some(text) = settings.get(&name.text) {
                        params.insert(name.text.clone(), parse_param(&name.text, text)?);
                    }
                }
                Declaration::Use { name, lock } => {
                    settable.push(name.text.as_str());
                    let beside = source.path.as_deref().and_then(Path::parent).unwrap_or(self.folder);
                    let inner = match settings.get(&name.text) {
                        Some(replacement) => self.find(replacement, self.folder)?,
                        None => self
                            .find(&lock.text, beside)
                            .map_err(|error| Diagnostic { span: Some(lock.span.clone()), ..error })?,
                    };
                    let prefix = format!("{}.", name.text);
                    let passed_on =
                        |(key, value): (&String, &String)| Some((key.strip_prefix(&prefix)?.to_owned(), value.clone()));
                    let settings = settings.iter().filter_map(passed_on).collect();
                    self.check_depth(&inner, &settings).map_err(|message| Diagnostic::at(&lock.span, message))?;
                    let inner = self.load(inner, &settings)?;
                    if inner.is_program() {
                        return Err(Diagnostic::at(&lock.span, format!("`{}` has no `lock` to use", inner.name))
                            .help("only a description with `lock` and `unlock` can be used"));
                    }
                    used.insert(name.text.clone(), inner);
                }
                _ => {}
            }
        }
        self.users.pop();
        let is_known =
            |key: &str| key.split_once('.').map_or(settable.contains(&key), |(lock, _)| used.contains_key(lock));
        if let Some(unknown) = settings.keys().find(|key| !is_known(key)) {
            let otherwise = if settable.is_empty() {
                "it has no params".to_owned()
            } else {
                format!("it has: {}", settable.join(", "))
            };
            return Err(Diagnostic::new(format!("`{name}` has no param `{unknown}`"))
                .help(did_you_mean(unknown, settable, &otherwise)));
        }
        Ok(Lock { name, source, description, params, used, settings: settings.clone() })
    }

    fn find(&self, lock: &str, folder: &Path) -> Built<Arc<Source>> {
        match self.texts.iter().rfind(|text| language::composed(&text.name) == language::composed(lock)) {
            Some(text) => Ok(Arc::clone(text)),
            None => catalogue::load(lock, folder),
        }
    }

    /// A lock may wrap itself, so long as the settings make the chain end.
    fn check_depth(&self, inner: &Source, settings: &BTreeMap<String, String>) -> Result<(), String> {
        let identity = |source: &Source| {
            source.path.as_deref().and_then(files::canonical).unwrap_or_else(|| source.name.clone().into())
        };
        if self.users.len() > 1
            && self.users.iter().any(|(user, set)| identity(user) == identity(inner) && set == settings)
        {
            let chain: Vec<&str> =
                self.users.iter().map(|(user, _)| user.name.as_str()).chain([inner.name.as_str()]).collect();
            return Err(format!("these locks use each other in a circle: {}", chain.join(" -> ")));
        }
        if self.users.len() >= limits::COMPOSITION_DEPTH || self.loaded >= MAX_LOCKS {
            return Err(format!(
                "the composition is past the limit of {MAX_LOCKS} locks, {} deep",
                limits::COMPOSITION_DEPTH
            ));
        }
        Ok(())
    }
}

fn parse_param(name: &str, text: &str) -> Built<Value> {
    let text = text.trim().to_lowercase().replace('−', "-");
    let hexadecimal =
        || Value::from_str_radix(text.strip_prefix("0x").filter(|digits| !digits.starts_with(['+', '-']))?, 16).ok();
    let value = text.parse().ok().or_else(hexadecimal).or_else(|| text.parse::<bool>().ok().map(Value::from));
    value.ok_or_else(|| Diagnostic::new(format!("the param `{name}` takes a whole number, not `{text}`")))
}
