//! Parses a whole description: its header, its declarations and its two sections.

use std::path::Path;

use super::ast::{Claim, Declaration, Description, ExprKind, Helper, Name, Procedure, Processes, Section};
use super::cursor::{Parsed, Parser};
use super::lexer::Kind;
use super::{Diagnostic, Span, did_you_mean, hints};

const KEYWORDS: &[&str] = &[
    "algorithm",
    "citation",
    "summary",
    "processes",
    "param",
    "const",
    "def",
    "proc",
    "helper",
    "thread",
    "capacity",
    "shared",
    "local",
    "use",
    "invariant",
    "finally",
    "possible",
    "interrupting",
    "lock",
    "unlock",
];

impl Parser {
    pub fn description(mut self) -> Parsed<Description> {
        let source = self.peek().span.source.clone();
        let (mut title, mut citation, mut summary, mut processes) = (None, None, None, None);
        let (mut lock, mut unlock) = (None, None);
        let (mut declarations, mut only_of_locks) = (Vec::new(), None);
        self.skip_separators();
        while self.peek().kind != Kind::End {
            let keyword = self.declaration_keyword()?;
            let span = self.advance().span;
            only_of_locks = only_of_locks.or_else(|| hints::in_a_program(keyword).map(|help| (span.clone(), help)));
            match keyword {
                "algorithm" => once(&mut title, self.text()?.text, &span)?,
                "citation" => once(&mut citation, self.text()?.text, &span)?,
                "summary" => once(&mut summary, self.text()?.text, &span)?,
                "processes" => once(&mut processes, self.processes()?, &span)?,
                "lock" => once(&mut lock, self.section(&span)?, &span)?,
                "unlock" => once(&mut unlock, self.section(&span)?, &span)?,
                "shared" => declarations.extend(self.variables()?.into_iter().map(Declaration::Shared)),
                "local" => declarations.extend(self.variables()?.into_iter().map(Declaration::Local)),
                _ => declarations.push(self.declaration(keyword)?),
            }
            if !self.at_statement_end() {
                return Err(self.unexpected("the end of the line").help("each declaration has a line of its own"));
            }
            self.skip_separators();
        }
        let is_program = lock.is_none() && unlock.is_none();
        if is_program {
            self.check_program(&declarations, only_of_locks)?;
            let empty = Section { span: source.span(0..0), body: Vec::new() };
            processes = Some(Processes { least: 0, most: Some(0), span: empty.span.clone() });
            (lock, unlock) = (Some(empty.clone()), Some(empty));
        }
        let missing = |name: &str| {
            Diagnostic::at(&self.peek().span, format!("the description has no `{name}` section"))
                .help(format!("add `{name} {{ ... }}`; `doorway show peterson` prints a whole description"))
        };
        let stem =
            || Path::new(&source.name).file_stem().unwrap_or_default().to_string_lossy().replace(char::is_control, " ");
        Ok(Description {
            title: title.unwrap_or_else(stem),
            citation,
            summary,
            processes: processes.unwrap_or(Processes { least: 2, most: None, span: source.span(0..0) }),
            declarations,
            is_program,
            lock: lock.ok_or_else(|| missing("lock"))?,
            unlock: unlock.ok_or_else(|| missing("unlock"))?,
        })
    }

    /// `only_of_locks` is its first keyword that needs a `lock`, with what to write instead.
    fn check_program(&self, declarations: &[Declaration], only_of_locks: Option<(Span, &str)>) -> Parsed<()> {
        if !declarations.iter().any(|declaration| matches!(declaration, Declaration::Helper(_))) {
            return Err(Diagnostic::at(&self.peek().span, "the description has no `lock` section").help(
                "add `lock { ... }`, or for a program `thread name { ... }`; \
                `doorway show peterson` prints a whole description",
            ));
        }
        only_of_locks.map_or(Ok(()), |(keyword, help)| {
            let message = format!("`{}` is about a lock, and this description has no `lock`", keyword.text());
            Err(Diagnostic::at(&keyword, message).help(help))
        })
    }

    fn declaration_keyword(&self) -> Parsed<&'static str> {
        let word = self.peek().span.text();
        KEYWORDS.iter().copied().find(|keyword| word.eq_ignore_ascii_case(keyword)).ok_or_else(|| {
            let otherwise = "a declaration starts with `shared`, `local`, `const`, `param` or `def`; statements go in `lock { ... }`";
            let help = hints::for_declaration(word)
                .map_or_else(|| did_you_mean(word, KEYWORDS.iter().copied(), otherwise), str::to_owned);
            self.line_number().unwrap_or_else(|| self.unexpected("a declaration").help(help))
        })
    }

    fn section(&mut self, span: &Span) -> Parsed<Section> {
        if self.at("(") {
            let help =
                format!("write `{} {{ ... }}`; `i` is this process without being declared", span.text().to_lowercase());
            return Err(self.unexpected("`{`").help(help));
        }
        Ok(Section { span: span.clone(), body: self.block()? })
    }

    fn text(&mut self) -> Parsed<Name> {
        match self.peek().kind.clone() {
            Kind::Text(text) => Ok(Name { text, span: self.advance().span }),
            _ => Err(self.unexpected("text in double quotes")),
        }
    }

    fn count(&mut self) -> Option<usize> {
        let Kind::Number(number) = self.peek().kind else { return None };
        self.advance();
        Some(number as usize)
    }

    fn processes(&mut self) -> Parsed<Processes> {
        const HELP: &str = "write `processes 2` for exactly two, or `processes 2..` for two or more";
        let start = self.peek().span.clone();
        let least = self.count().ok_or_else(|| self.unexpected("a number").help(HELP))?;
        let most = if self.eat("..") { self.count() } else { Some(least) };
        let span = self.since(&start);
        if least == 0 || most.is_some_and(|most| most < least) {
            return Err(Diagnostic::at(&span, "a lock needs at least one process").help(HELP));
        }
        Ok(Processes { least, most, span })
    }

    fn declaration(&mut self, keyword: &str) -> Parsed<Declaration> {
        Ok(match keyword {
            "capacity" => {
                self.eat("=");
                Declaration::Capacity(self.expression()?)
            }
            "helper" | "thread" => Declaration::Helper(self.helper(keyword)?),
            "proc" => {
                let name = self.new_name()?;
                self.expect("(", &format!("write it as in `proc {}(a, b) {{ ... }}`", name.text))?;
                Declaration::Proc(Procedure { name, parameters: self.parameters()?, body: self.block()? })
            }
            "invariant" | "finally" => Declaration::Invariant(self.claim(keyword == "finally")?),
            "possible" => {
                // A variable of that name may start the condition.
                let has_title = self.sees(1, ":") || matches!(self.ahead(1).kind, Kind::Text(_));
                let is_final = (has_title || !self.is_declared("finally")) && self.eat("finally");
                Declaration::Possible(self.claim(is_final)?)
            }
            "interrupting" => {
                let label = self.name()?;
                let condition =
                    if self.eat("when") { self.expression()? } else { self.node(&label.span, ExprKind::Truth(true))? };
                Declaration::Interrupting { label, condition }
            }
            "use" => {
                let name = self.new_name()?;
                self.defined_as("use inner = \"burns-lamport\"")?;
                Declaration::Use { name, lock: self.text()? }
            }
            "def" => {
                const EXAMPLE: &str = "def next(p) = (p + 1) mod n";
                let name = self.new_name()?;
                self.expect("(", &format!("write it as in `{EXAMPLE}`"))?;
                let parameters = self.parameters()?;
                if self.at("{") || self.at(":") || self.at("=") && self.sees(1, "{") {
                    return Err(Diagnostic::at(&self.peek().span, "a `def` is one expression, and has no statements")
                        .help(format!("write `proc {}(...) {{ ... }}`, which may `return` a value", name.text)));
                }
                self.defined_as(EXAMPLE)?;
                Declaration::Def { name, parameters, body: self.expression()? }
            }
            _ => {
                let name = self.new_name()?;
                self.defined_as(&format!("{keyword} {} = 1", name.text))?;
                let value = self.expression()?;
                if keyword == "param" { Declaration::Param { name, value } } else { Declaration::Const { name, value } }
            }
        })
    }

    fn helper(&mut self, keyword: &str) -> Parsed<Helper> {
        let name = self.name().map_err(|error| match error.help {
            Some(_) => error,
            None => error.help(format!("write `{keyword} name {{ ... }}`")),
        })?;
        let help =
            format!("write `{keyword} {0} {{ ... }}`, or `{keyword} {0}[k in 0..1] {{ ... }}` for several", name.text);
        let family = if self.eat("[") { Some(self.dimension().map_err(|error| error.help(&help))?) } else { None };
        if self.at("(") || self.at("[") {
            return Err(self.unexpected("`{`").help(help));
        }
        Ok(Helper { name, family, runs_once: keyword == "thread", body: self.block()? })
    }

    fn claim(&mut self, is_final: bool) -> Parsed<Claim> {
        let title = self.text().ok().map(|title| title.text);
        self.eat(":");
        self.skip_newlines();
        if self.at("{") {
            return Err(self
                .unexpected("a condition")
                .help("write it without braces, as in `finally \"title\": x == 2`"));
        }
        Ok(Claim { title, condition: self.expression()?, is_final })
    }

    fn parameters(&mut self) -> Parsed<Vec<Name>> {
        self.list(|parser| {
            let name = parser.new_name()?;
            if parser.at(":") || parser.peek().kind == Kind::Word {
                return Err(parser.unexpected("`,` or `)`").help("a parameter has no type: write only its name"));
            }
            Ok(name)
        })
    }

    fn defined_as(&mut self, example: &str) -> Parsed<()> {
        if !self.eat(":=") {
            self.expect("=", &format!("write it as in `{example}`"))?;
        }
        self.skip_newlines();
        Ok(())
    }
}

fn once<T>(slot: &mut Option<T>, value: T, keyword: &Span) -> Parsed<()> {
    match slot.replace(value) {
        None => Ok(()),
        Some(_) => {
            Err(Diagnostic::at(keyword, format!("a second `{}`", keyword.text())).help("one file describes one lock"))
        }
    }
}
