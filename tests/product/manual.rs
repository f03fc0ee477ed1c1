//! The manual is true of the program.

use std::path::PathBuf;

use yinline::engine::Param;

use crate::harness::project;

fn pages() -> impl Iterator<Item = (PathBuf, String)> {
    let docs = project("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let pages = docs.chain([project("README.md")]).filter(|path| path.extension().is_some_and(|end| end == "md"));
    pages.map(|path| (path.clone(), std::fs::read_to_string(path).unwrap()))
}

#[test]
fn the_parameter_table_is_the_programs() {
    let row = |param: &Param| {
        let default = param.format(param.default_value());
        format!("| `{}` | {} | {} | {default} | {} |\n", param.id(), param.name(), param.allowed(), param.help())
    };
    let table: String = Param::ALL.iter().map(row).collect();
    let page = std::fs::read_to_string(project("docs/parameters.md")).unwrap();
    assert!(page.contains(&format!("--- |\n{table}\n")), "the table should be:\n{table}");
}

#[test]
fn every_link_leads_somewhere() {
    for (path, text) in pages() {
        let links = text.split("](").skip(1).flat_map(|rest| rest.split([')', '#']).next());
        for link in links.filter(|link| !link.is_empty() && !link.starts_with("http")) {
            assert!(path.with_file_name(link).exists(), "{path:?} links to {link}");
        }
    }
}

/// In a `console` block, a line after `$ ` is run, and the lines below it must be what it prints.
#[cfg(unix)]
#[test]
fn every_example_prints_what_the_manual_says() {
    use crate::harness::{Outcome, PROGRAM, Sandbox};

    let sandbox = Sandbox::new();
    let take = crate::signal::plucks(48_000.0, &[57, 60, 64]);
    sandbox.wav("take.wav", 48_000, &[&take]);
    sandbox.wav("room.wav", 48_000, &[&[&[0.0; 480], &take[..]].concat()]);
    let mut examples = 0;
    for (path, text) in pages() {
        let blocks = text.split("```console").skip(1).flat_map(|rest| rest.split("\n```").next());
        for example in blocks.flat_map(|block| block.split("\n$ ").skip(1)) {
            let (line, expected) = example.split_once('\n').unwrap_or((example, ""));
            let script = format!("yinline() {{ \"$0\" \"$@\"; }}; {line}");
            let outcome = Outcome::of(sandbox.tool("sh").args(["-c", &script, PROGRAM]), &[]);
            assert_eq!((outcome.text().trim_end(), &outcome.messages[..]), (expected, ""), "{path:?}: {line}");
            examples += 1;
        }
    }
    assert!(examples >= 8);
}
