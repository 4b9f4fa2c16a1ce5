//! Every command and snippet in the manual, in `--help` and in the example sweeps works.

use std::fs;
use std::path::PathBuf;

use crate::support::{Folder, own_file};

fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(own_file(folder)).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|end| end == extension)).collect()
}

fn pages() -> impl Iterator<Item = (PathBuf, String)> {
    let paths = files("docs", "md").into_iter().chain([own_file("README.md")]);
    paths.map(|path| (path.clone(), fs::read_to_string(path).unwrap()))
}

/// Each fenced block's language and text.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap())
}

fn beside_the_examples() -> Folder {
    let folder = Folder::new();
    folder.shell(&format!("ln -s '{}' examples", own_file("examples").display()));
    folder
}

/// The programs that `cargo run` would build are those that `cargo test` has built.
const CARGO: &str = r#"cargo() {
    case "$*" in
        "run --release -- "*) meshwright "${@:4}" ;;
        "run --release --example "*) "$(dirname "$(command -v meshwright)")/examples/$4" ;;
        *) false ;;
    esac
}
"#;

#[test]
fn the_shell_blocks_of_each_page_run_in_order() {
    for (_, page) in pages() {
        let script: String =
            blocks(&page).filter(|block| block.0 == "sh").map(|block| block.1).collect();
        beside_the_examples().shell(&format!("{CARGO}{script}"));
    }
}

#[test]
fn every_other_block_is_output_or_part_of_a_file_that_is_tested() {
    let sources = [
        files("examples", "rs"),
        files("examples/heat/src", "rs"),
        files("examples", "yaml"),
        files("constraints/boards", "yaml"),
    ]
    .concat();
    let squeezed = |text: &str| text.split_whitespace().collect::<String>();
    let sources: Vec<String> =
        sources.iter().map(|path| squeezed(&fs::read_to_string(path).unwrap())).collect();
    for (path, page) in pages() {
        for (_, block) in blocks(&page).filter(|block| !["sh", "text"].contains(&block.0)) {
            assert!(
                sources.iter().any(|source| source.contains(&squeezed(block))),
                "{}:\n{block}",
                path.display()
            );
        }
    }
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    for (path, page) in pages() {
        let targets = page.split("](").skip(1).map(|rest| rest.split_once(')').unwrap().0);
        for target in targets.filter(|target| !target.starts_with("https:")) {
            let (file, anchor) = target.split_once('#').unwrap_or((target, ""));
            let file = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            let is_heading = |line: &str| {
                line.trim_start_matches('#')
                    .trim()
                    .to_lowercase()
                    .replace('`', "")
                    .replace(' ', "-")
                    == anchor
            };
            assert!(
                file.exists()
                    && (anchor.is_empty()
                        || fs::read_to_string(file).unwrap().lines().any(is_heading)),
                "{}: {target}",
                path.display()
            );
        }
    }
}

#[test]
fn each_commands_help_has_an_example_that_works() {
    let folder = beside_the_examples();
    let overview = folder.succeed("--help");
    let listed =
        overview.split_once("Commands:\n").unwrap().1.lines().take_while(|line| !line.is_empty());
    let commands: Vec<&str> = listed
        .map(|line| line.split_whitespace().next().unwrap())
        .filter(|name| *name != "help")
        .collect();
    assert!(commands.len() >= 12);
    folder.write("counter.blif", ".inputs a b\n.outputs y\n.names a b y\n11 1\n");
    for command in [""].into_iter().chain(commands) {
        let help = folder.succeed(&format!("{command} --help"));
        folder.shell(help.split_once("Example").unwrap().1.split_once('\n').unwrap().1);
    }
}

#[test]
fn each_example_sweep_runs_as_its_comment_says() {
    let designs = files("examples/sweeps", "yaml");
    assert_eq!(designs.len(), 5);
    for design in designs {
        let (folder, text) = (beside_the_examples(), fs::read_to_string(&design).unwrap());
        let command: String = text
            .lines()
            .filter_map(|line| line.strip_prefix("#   "))
            .map(|line| format!("{line}\n"))
            .collect();
        // The same points, but short and with one seed.
        let shorter = match design.file_stem().unwrap().to_str().unwrap() {
            "hopfield" => "-P trials=2",
            "noc" => "-P rows=2 -P columns=2 -P warmup_cycles=0 -P measure_cycles=200",
            "aco" => "-P ants=40",
            "fpga3d" => "-P input=examples/traffic_light.v -P vectors=20",
            _ => "",
        };
        let report = folder
            .shell(&format!("{} {shorter}", command.trim_end().split(" --seeds").next().unwrap()));
        assert!(report.contains(" 0 failed") && report.contains(".svg"), "{report}");
    }
}
