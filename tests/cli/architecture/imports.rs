//! Reads which modules of a crate use which, without its tests. A module is named as in `matrix::job`, and the
//! root by the empty string.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use syn::buffer::{Cursor, TokenBuffer};
use syn::visit::{self, Visit};
use syn::{Attribute, Item, UseTree};

/// The text of a file under `src`, if there is one.
type Files<'a> = &'a dyn Fn(&Path) -> Option<String>;

pub struct Crate(BTreeMap<String, Module>);

#[derive(Default)]
struct Module {
    needs_cli: bool,
    /// Those of its `use` items and of its code, as they are written.
    paths: BTreeSet<Vec<String>>,
    /// What each imported name stands for.
    imported: BTreeMap<String, Vec<String>>,
    methods: BTreeSet<String>,
}

enum Origin {
    Module(String),
    /// The whole path of something that is not this crate's.
    Foreign(String),
}

impl Crate {
    pub fn read(files: Files) -> Self {
        let mut code = Self(BTreeMap::new());
        code.add("", &items_of("", files), false, files);
        code
    }

    fn add(&mut self, name: &str, items: &[Item], needs_cli: bool, files: Files) {
        let mut module = Module { needs_cli, ..Module::default() };
        for item in items.iter().filter(|item| !has_condition(attributes(item), "test")) {
            let Item::Mod(child) = item else {
                module.visit_item(item);
                continue;
            };
            let name = joined(name, &child.ident.to_string());
            let needs_cli = needs_cli || has_condition(&child.attrs, "feature = \"cli\"");
            match &child.content {
                Some((_, items)) => self.add(&name, items, needs_cli, files),
                None => self.add(&name, &items_of(&name, files), needs_cli, files),
            }
        }
        self.0.insert(name.to_owned(), module);
    }

    pub fn modules(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    pub fn needs_cli(&self, module: &str) -> bool {
        self.0[module].needs_cli
    }

    /// The other modules that define what it names. A name that is exported again counts for the one that has it.
    pub fn imports_of(&self, module: &str) -> BTreeSet<String> {
        let own = |path: &Vec<String>| match self.origin(module, path) {
            Origin::Module(other) if other != module => Some(other),
            _ => None,
        };
        self.0[module].paths.iter().filter_map(own).collect()
    }

    /// Its paths into other crates, and the methods that it calls, each after a dot.
    pub fn foreign_names_in(&self, module: &str) -> BTreeSet<String> {
        let foreign = |path: &Vec<String>| match self.origin(module, path) {
            Origin::Foreign(path) => Some(path),
            Origin::Module(_) => None,
        };
        let Module { paths, methods, .. } = &self.0[module];
        paths.iter().filter_map(foreign).chain(methods.iter().map(|method| format!(".{method}"))).collect()
    }

    fn origin(&self, user: &str, path: &[String]) -> Origin {
        let mut module = user.to_owned();
        for (position, name) in path.iter().enumerate() {
            // An import such as `use regex::regex` would lead back to itself.
            let import = self.0[&module].imported.get(name).filter(|import| import[0] != *name);
            module = match (name.as_str(), import) {
                ("crate", _) => String::new(),
                ("self", _) => module,
                ("super", _) => module.rsplit_once("::").map_or("", |(parent, _)| parent).to_owned(),
                _ if self.0.contains_key(&joined(&module, name)) => joined(&module, name),
                (_, Some(import)) => return self.origin(&module, &[import, &path[position + 1..]].concat()),
                _ if position == 0 => return Origin::Foreign(path.join("::")),
                _ => break,
            };
        }
        Origin::Module(module)
    }
}

impl Module {
    fn add_import(&mut self, prefix: &[String], tree: &UseTree) {
        let extended = |name: String| [prefix, &[name]].concat();
        let path_to = |name: &syn::Ident| if name == "self" { prefix.to_vec() } else { extended(name.to_string()) };
        let (path, alias) = match tree {
            UseTree::Path(path) => return self.add_import(&extended(path.ident.to_string()), &path.tree),
            UseTree::Group(group) => return group.items.iter().for_each(|tree| self.add_import(prefix, tree)),
            UseTree::Name(name) => (path_to(&name.ident), None),
            UseTree::Rename(name) => (path_to(&name.ident), Some(name.rename.to_string())),
            UseTree::Glob(_) => {
                self.paths.insert(extended("*".to_owned()));
                return;
            }
        };
        self.imported.insert(alias.unwrap_or_else(|| path[path.len() - 1].clone()), path.clone());
        self.paths.insert(path);
    }

    /// A name on its own is a local, or else its `use` item is counted.
    fn add_path(&mut self, path: Vec<String>) {
        if path.len() > 1 {
            self.paths.insert(path);
        }
    }

    /// The arguments of a macro or an attribute have no grammar, so any names with `::` between them are a path.
    fn add_tokens(&mut self, mut tokens: Cursor) {
        while let Some((_, next)) = tokens.token_tree() {
            if let Some((inside, ..)) = tokens.any_group() {
                self.add_tokens(inside);
            }
            let mut path = Vec::new();
            let mut segment = tokens.ident();
            tokens = next;
            while let Some((name, rest)) = segment {
                path.push(name.to_string());
                tokens = rest;
                segment = after_colon(rest).and_then(after_colon).and_then(Cursor::ident);
            }
            self.add_path(path);
        }
    }
}

impl Visit<'_> for Module {
    fn visit_item_use(&mut self, import: &syn::ItemUse) {
        self.add_import(&[], &import.tree);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.add_path(path.segments.iter().map(|segment| segment.ident.to_string()).collect());
        visit::visit_path(self, path);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.visit_path(&call.path);
        self.add_tokens(TokenBuffer::new2(call.tokens.clone()).begin());
    }

    fn visit_meta_list(&mut self, list: &syn::MetaList) {
        self.add_tokens(TokenBuffer::new2(list.tokens.clone()).begin());
    }

    fn visit_expr_method_call(&mut self, call: &syn::ExprMethodCall) {
        self.methods.insert(call.method.to_string());
        visit::visit_expr_method_call(self, call);
    }

    /// `pub(in path)` uses nothing.
    fn visit_visibility(&mut self, _: &syn::Visibility) {}
}

/// Whether a path is `outer`, or leads into it.
pub fn is_within(path: &str, outer: &str) -> bool {
    path.strip_prefix(outer).is_some_and(|rest| rest.is_empty() || rest.starts_with("::"))
}

fn joined(module: &str, name: &str) -> String {
    if module.is_empty() { name.to_owned() } else { format!("{module}::{name}") }
}

fn items_of(module: &str, files: Files) -> Vec<Item> {
    let stem = if module.is_empty() { "lib".to_owned() } else { module.replace("::", "/") };
    let text = [format!("{stem}.rs"), format!("{stem}/mod.rs")].iter().find_map(|file| files(Path::new(file)));
    let text = text.unwrap_or_else(|| panic!("`{module}` has no file"));
    syn::parse_file(&text).unwrap_or_else(|error| panic!("in `{module}`: {error}")).items
}

/// Only of the kinds of item that tests add.
fn attributes(item: &Item) -> &[Attribute] {
    match item {
        Item::Fn(item) => &item.attrs,
        Item::Impl(item) => &item.attrs,
        Item::Mod(item) => &item.attrs,
        Item::Use(item) => &item.attrs,
        _ => &[],
    }
}

fn has_condition(attributes: &[Attribute], condition: &str) -> bool {
    let mut lists = attributes.iter().filter_map(|attribute| attribute.meta.require_list().ok());
    lists.any(|list| list.path.is_ident("cfg") && list.tokens.to_string() == condition)
}

fn after_colon(tokens: Cursor) -> Option<Cursor> {
    tokens.punct().filter(|(mark, _)| mark.as_char() == ':').map(|(_, rest)| rest)
}
