//! Finds which module of a crate uses which, from its tokens.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// The names from the crate's root down to a module, or the segments of a path as written.
pub type Path = Vec<String>;

#[derive(Default)]
struct Module {
    /// What each `use` binds.
    bindings: BTreeMap<String, Path>,
    mentions: BTreeSet<Path>,
    defined_macros: BTreeSet<String>,
    called_macros: BTreeSet<String>,
}

/// Each pair is a module and one that defines something that it names. A name that is only
/// passed on by `pub use` counts for the module that defines it. `files` has paths below the
/// crate's root, with their texts.
pub fn imports(files: &[(String, String)]) -> BTreeSet<(Path, Path)> {
    let mut modules = BTreeMap::new();
    for (name, text) in files {
        let mut path = Vec::from_iter(name.trim_end_matches(".rs").split('/').map(String::from));
        path.pop_if(|last| matches!(last.as_str(), "mod" | "lib" | "main"));
        if !path.iter().any(|name| is_for_tests(name)) {
            modules.entry(path).or_insert_with(Module::default).scan(text.parse().unwrap());
        }
    }
    let mut imports = BTreeSet::new();
    for (path, module) in &modules {
        let named = module.mentions.iter().filter_map(|mention| resolve(&modules, path, mention));
        let foreign = &module.called_macros - &module.defined_macros;
        let definers =
            modules.iter().filter(|(_, other)| !other.defined_macros.is_disjoint(&foreign));
        let others = named.chain(definers.map(|(other, _)| other.clone()));
        imports.extend(others.filter(|other| other != path).map(|other| (path.clone(), other)));
    }
    imports
}

/// Tests may use any layer to build their cases.
fn is_for_tests(module: &str) -> bool {
    matches!(module, "tests" | "testing")
}

/// The module that `path` is, or that defines its item; `None` outside the crate.
fn resolve(modules: &BTreeMap<Path, Module>, from: &Path, path: &[String]) -> Option<Path> {
    let mut here = from.clone();
    for (index, segment) in path.iter().enumerate() {
        let (child, rest) =
            ([&here[..], std::slice::from_ref(segment)].concat(), &path[index + 1..]);
        // A function may have the name of the module that it comes from.
        let binding = modules[&here].bindings.get(segment).filter(|own| own[..] != path[index..]);
        match (segment.as_str(), binding) {
            ("crate", _) => here.clear(),
            ("super", _) => drop(here.pop()),
            ("self", _) => {}
            _ if modules.contains_key(&child) && !(rest.is_empty() && binding.is_some()) => {
                here = child
            }
            (_, Some(bound)) if bound[0] != *segment || modules.contains_key(&child) => {
                return resolve(modules, &here, &[bound, rest].concat());
            }
            _ if index == 0 => return None,
            _ => break,
        }
    }
    Some(here)
}

fn is_punctuation(token: Option<&TokenTree>, wanted: char) -> bool {
    matches!(token, Some(TokenTree::Punct(own)) if own.as_char() == wanted)
}

impl Module {
    fn scan(&mut self, stream: TokenStream) {
        let tokens = Vec::from_iter(stream);
        let mut rest = &tokens[..];
        while let [first, others @ ..] = rest {
            rest = others;
            let name = match first {
                TokenTree::Ident(name) => name.to_string(),
                TokenTree::Group(group) => {
                    self.scan(group.stream());
                    continue;
                }
                _ => continue,
            };
            match (name.as_str(), rest) {
                ("use", _) if !is_punctuation(rest.first(), '<') => {
                    let end =
                        rest.iter().position(|token| is_punctuation(Some(token), ';')).unwrap();
                    self.add_tree(Path::new(), &rest[..end]);
                    rest = &rest[end..];
                }
                ("mod", [TokenTree::Ident(own), _, after @ ..])
                    if is_for_tests(&own.to_string()) =>
                {
                    rest = after
                }
                ("macro_rules", [_, own, ..]) => drop(self.defined_macros.insert(own.to_string())),
                (_, [mark, TokenTree::Group(_), ..]) if is_punctuation(Some(mark), '!') => {
                    self.called_macros.insert(name);
                }
                _ => rest = self.add_path(name, rest),
            }
        }
    }

    /// Returns the tokens after the path.
    fn add_path<'a>(&mut self, first: String, mut rest: &'a [TokenTree]) -> &'a [TokenTree] {
        let mut path = vec![first];
        while is_punctuation(rest.first(), ':') && is_punctuation(rest.get(1), ':') {
            match &rest[2] {
                TokenTree::Ident(name) => path.push(name.to_string()),
                // Where a macro fills the rest in, its call names the module.
                other if is_punctuation(Some(other), '$') => return rest,
                _ => break,
            }
            rest = &rest[3..];
        }
        self.mentions.extend((path.len() > 1).then_some(path));
        rest
    }

    fn add_tree(&mut self, mut path: Path, tokens: &[TokenTree]) {
        let mut alias = None;
        for token in tokens {
            match token {
                TokenTree::Ident(name) if name == "as" => {
                    alias = tokens.last().map(TokenTree::to_string)
                }
                TokenTree::Ident(name) if alias.is_none() && name != "self" => {
                    path.push(name.to_string())
                }
                TokenTree::Group(group) if group.delimiter() == Delimiter::Brace => {
                    let inner = Vec::from_iter(group.stream());
                    let branches = inner.split(|token| is_punctuation(Some(token), ','));
                    return branches
                        .filter(|own| !own.is_empty())
                        .for_each(|own| self.add_tree(path.clone(), own));
                }
                _ => {}
            }
        }
        if !is_punctuation(tokens.last(), '*') {
            self.bindings
                .insert(alias.unwrap_or_else(|| path[path.len() - 1].clone()), path.clone());
        }
        self.mentions.insert(path);
    }
}
