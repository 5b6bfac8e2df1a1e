//! The direction of imports between the top-level modules, as `docs/architecture.md` gives it.

use std::fs;
use std::path::Path;

/// The rows of the page's table of modules, from the bottom layer up.
fn layers() -> Vec<String> {
    let page = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/architecture.md");
    let page = fs::read_to_string(page).unwrap();
    let rows = page.lines().filter_map(|line| line.strip_prefix("| `src/")?.split_once('`'));
    rows.map(|(module, _)| module.to_owned()).collect()
}

/// The first names of the paths that start with `crate::`, outside comments and tests.
fn imports(code: &str) -> Vec<String> {
    let code = code.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let lines = code.lines().filter(|line| !line.trim_start().starts_with("//"));
    let paths = lines.flat_map(|line| line.split("crate::").skip(1)).map(str::to_owned);
    let is_end = |own: char| !own.is_alphanumeric() && own != '_';
    paths
        .flat_map(|path| match path.strip_prefix('{') {
            Some(list) => list.split(", ").map(str::to_owned).collect(),
            None => vec![path],
        })
        .map(|path| path.split(is_end).next().unwrap().to_owned())
        .collect()
}

#[test]
fn imports_are_found_in_lists_and_in_code() {
    let code = "use crate::{a, b::C};\n// crate::x\nfn f() { crate::d::e() }";
    assert_eq!(imports(code), ["a", "b", "d"]);
}

#[test]
fn a_module_imports_only_those_listed_before_it() {
    let (layers, source) = (layers(), Path::new(env!("CARGO_MANIFEST_DIR")).join("src"));
    let rank = |module: &str| layers.iter().position(|own| own == module);
    let mut faults = Vec::new();
    for entry in walkdir::WalkDir::new(&source) {
        let path = entry.unwrap().into_path();
        let relative = path.strip_prefix(&source).unwrap().with_extension("");
        let names = Vec::from_iter(relative.iter().map(|own| own.to_str().unwrap()));
        if path.extension().is_none_or(|own| own != "rs")
            || names.contains(&"tests")
            || matches!(names[..], ["lib" | "main"])
        {
            continue;
        }
        let own = rank(names[0]).unwrap_or_else(|| panic!("the page lacks src/{}", names[0]));
        let imports = imports(&fs::read_to_string(&path).unwrap()).into_iter();
        let upwards = imports.filter(|other| rank(other).is_none_or(|other| other > own));
        faults.extend(upwards.map(|other| format!("{} imports {other}", relative.display())));
    }
    assert!(faults.is_empty(), "{faults:#?}");
}
