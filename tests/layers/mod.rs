//! Imports point down the table in docs/architecture.md, and no modules import each other.

mod imports;

use std::collections::{BTreeMap, BTreeSet};

use imports::{Path, imports};

use crate::common::files_under;

/// The files of the crate whose root is `folder`, with their texts.
fn sources(folder: &str) -> Vec<(String, String)> {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join(folder);
    let files = files_under(&root).into_iter().filter(|path| !path.starts_with(root.join("bin")));
    let read = |path: std::path::PathBuf| {
        let name = path.strip_prefix(&root).unwrap().to_string_lossy().replace('\\', "/");
        (name, std::fs::read_to_string(&path).unwrap())
    };
    files.map(read).collect()
}

/// The first cell of each row in the table of the source, without its ending.
fn documented_layers() -> Vec<&'static str> {
    let (_, table) =
        include_str!("../../docs/architecture.md").split_once("\n## Source\n").unwrap();
    let rows = table
        .lines()
        .skip_while(|line| !line.starts_with('|'))
        .take_while(|line| line.starts_with('|'));
    rows.filter_map(|row| row.strip_prefix("| `")?.split(['/', '.']).next()).collect()
}

fn upward(imports: &BTreeSet<(Path, Path)>, layers: &[&str]) -> Vec<String> {
    let depth = |path: &Path| {
        let top = path.first()?;
        Some(
            layers
                .iter()
                .position(|layer| layer == top)
                .unwrap_or_else(|| panic!("{top} has no layer")),
        )
    };
    let wrong = imports.iter().filter(|(from, to)| depth(to) < depth(from));
    wrong.map(|(from, to)| format!("{} uses {}", from.join("::"), to.join("::"))).collect()
}

/// The imports that lie on a circle among the parts of one module: its own file and its children,
/// each with all that is inside it.
fn circular(imports: &BTreeSet<(Path, Path)>) -> Vec<String> {
    let parts = |(from, to): &(Path, Path)| {
        let shared = from.iter().zip(to).take_while(|(one, other)| one == other).count();
        [from, to]
            .map(|path| path[..path.len().min(shared + 1)].to_vec())
            .map(|part| (shared, part))
    };
    let mut graph = BTreeMap::<_, BTreeSet<_>>::new();
    for [from, to] in imports.iter().map(parts) {
        graph.entry(from).or_default().insert(to);
    }
    let is_circular = |import: &&(Path, Path)| {
        let [from, to] = parts(import);
        let (mut seen, mut pending) = (BTreeSet::new(), vec![&to]);
        while let Some(part) = pending.pop() {
            pending.extend(graph.get(part).into_iter().flatten().filter(|next| seen.insert(*next)));
        }
        seen.contains(&from)
    };
    let wrong = imports.iter().filter(is_circular);
    wrong.map(|(from, to)| format!("{} uses {}", from.join("::"), to.join("::"))).collect()
}

#[test]
fn imports_point_down_the_documented_layers() {
    let wrong = upward(&imports(&sources("src")), &documented_layers());
    assert!(wrong.is_empty(), "these imports point up: {wrong:#?}");
}

#[test]
fn no_modules_import_each_other() {
    for root in ["src", "src/bin/voxwave"] {
        let wrong = circular(&imports(&sources(root)));
        assert!(wrong.is_empty(), "these imports in {root} close a circle: {wrong:#?}");
    }
}

/// A crate in which `high` uses `low`, after `text` has been added to one of its files.
fn example(file: &str, text: &str) -> BTreeSet<(Path, Path)> {
    let files = [
        ("lib.rs", "mod high; mod low; pub use high::Top;"),
        ("high/mod.rs", "mod one; mod two; pub use one::Top; fn own() { two::work() }"),
        (
            "high/one.rs",
            "use super::two::{self, work}; pub struct Top; macro_rules! lift { () => {} }",
        ),
        ("high/two.rs", "pub fn work() { crate::low::help() }"),
        ("low.rs", "pub fn help() {} #[cfg(test)] mod tests { use crate::Top; }"),
    ];
    let edited = |(name, own): (&str, &str)| {
        (name.into(), [own, if name == file { text } else { "" }].concat())
    };
    imports(&files.map(edited))
}

#[test]
fn an_upward_import_is_found_however_it_is_spelled() {
    assert_eq!(upward(&example("", ""), &["high", "low"]), [""; 0]);
    for text in [
        "use crate::high::one::Top;",
        "use crate::{Top as Other};",
        "use super::high::{one::*};",
        "fn inline(_: crate::Top) {}",
        "macro_rules! hidden { () => { $crate::Top } }",
        "fn calls() { lift!() }",
    ] {
        assert_eq!(
            upward(&example("low.rs", text), &["high", "low"]),
            ["low uses high::one"],
            "{text}"
        );
    }
}

#[test]
fn circles_are_found_between_siblings_and_with_a_parent() {
    assert_eq!(circular(&example("", "")), [""; 0]);
    let siblings = circular(&example("high/two.rs", "use super::Top;"));
    assert_eq!(siblings, ["high::one uses high::two", "high::two uses high::one"]);
    let with_parent = circular(&example("high/one.rs", "fn calls() { super::own() }"));
    assert_eq!(with_parent, ["high uses high::one", "high::one uses high"]);
    assert!(circular(&example("low.rs", "use crate::Top;")).contains(&"high::two uses low".into()));
}
