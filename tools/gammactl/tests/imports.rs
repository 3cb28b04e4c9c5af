// SPDX-License-Identifier: GPL-2.0

//! No module imports another that leads back to it.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// A module's path from the top of the crate.
type Module = Vec<String>;
type Imports = BTreeMap<Module, BTreeSet<Module>>;

/// Each module's code, without comments and tests.
fn read_modules(dir: &Path, parent: &[String], all: &mut BTreeMap<Module, String>) {
    for entry in fs::read_dir(dir).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap();
        let module = match name {
            "main" | "tests" => continue,
            "lib" | "mod" => parent.to_vec(),
            _ => [parent, &[name.into()]].concat(),
        };
        if path.is_dir() {
            read_modules(&path, &module, all);
            continue;
        }
        let text = fs::read_to_string(&path).unwrap();
        let lines = text.lines().take_while(|line| *line != "mod tests {");
        let code = lines.filter(|line| !line.trim_start().starts_with("//"));
        all.insert(module, code.collect::<Vec<_>>().join("\n"));
    }
}

/// Every path in the code, with `a::{b, c}` as two.
fn paths(code: &str) -> Vec<Module> {
    let (mut all, mut stems, mut path) = (Vec::new(), vec![Vec::new()], Vec::new());
    let is_name = |c: char| c.is_alphanumeric() || c == '_';
    let mut rest = code;
    while !rest.is_empty() {
        let (name, after) = rest.split_at(rest.find(|c| !is_name(c)).unwrap_or(rest.len()));
        path.push(name.to_owned());
        let stem = &stems[stems.len() - 1];
        if let Some(after) = after.strip_prefix("::{") {
            stems.push([&stem[..], &std::mem::take(&mut path)].concat());
            rest = after;
        } else if let Some(after) = after.strip_prefix("::") {
            rest = after;
        } else {
            all.push([&stem[..], &std::mem::take(&mut path)].concat());
            let mut chars = after.chars();
            if chars.next() == Some('}') && stems.len() > 1 {
                stems.pop();
            }
            rest = chars.as_str();
        }
    }
    all.retain(|path| matches!(&path[..], [_, .., last] if !last.is_empty()));
    all
}

fn imports(modules: &BTreeMap<Module, String>) -> Imports {
    let mut imports = Imports::new();
    for (module, code) in modules {
        for path in paths(code) {
            let mut target = module.clone();
            for name in path {
                match &*name {
                    "crate" => target.clear(),
                    "super" => drop(target.pop()),
                    "self" => {}
                    _ => target.push(name),
                }
            }
            while !modules.contains_key(&target) {
                target.pop();
            }
            // Two directories must not import each other either, through whichever of their files.
            let shared = module.iter().zip(&target).take_while(|(a, b)| a == b);
            let depth = shared.count() + 1;
            let [from, to] = [module, &target].map(|m| m[..depth.min(m.len())].to_vec());
            if from != to {
                imports.entry(from).or_default().insert(to);
            }
        }
    }
    imports
}

/// The modules that are on a cycle, or that lead to one.
fn tangled(modules: &BTreeMap<Module, String>) -> Vec<String> {
    let mut imports = imports(modules);
    loop {
        let left: BTreeSet<Module> = imports.keys().cloned().collect();
        imports.retain(|_, targets| !targets.is_disjoint(&left));
        if imports.len() == left.len() {
            return left.iter().map(|module| module.join("::")).collect();
        }
    }
}

#[test]
fn no_modules_import_each_other() {
    for source in ["src", "tables/src"] {
        let mut modules = BTreeMap::new();
        let dir = Path::new(env!("CARGO_MANIFEST_DIR")).join(source);
        read_modules(&dir, &[], &mut modules);
        assert_eq!(tangled(&modules), [""; 0], "{source}");
    }
}

#[test]
fn a_cycle_is_found() {
    let with = |last: &str| {
        let files = [
            ("", "use a::A;"),
            ("a", "use crate::{b::inner::B, c};"),
            ("b", "mod inner;"),
            ("b inner", "use super::super::c::C;"),
            ("c", last),
        ];
        let module = |name: &str| name.split_whitespace().map(String::from).collect();
        tangled(&files.map(|(name, code)| (module(name), code.into())).into())
    };
    assert_eq!(with("use std::fs;"), [""; 0]);
    assert_eq!(with("fn f() { crate::a::g() }"), ["", "a", "b", "c"]);
    assert_eq!(with("use crate::b::B;"), ["", "a", "b", "c"]);
}
