//! What must not compile, and what the compiler says about it, at the user's own line.

use std::fs;
use std::process::Command;

use crate::support::{Folder, text};

const CELLS: &str = "use meshwright::prelude::*;

#[derive(LogicBlock, Ports, Default)]
struct Relay<const W: usize> {
    a: Signal<In, Bits<W>>,
    y: Signal<Out, Bits<W>>,
    #[port]
    s_axis: Stream<In, W>,
    #[port]
    m_axis: Stream<Out, W>,
}

impl<const W: usize> Logic for Relay<W> {
    #[hdl_gen]
    fn update(&mut self) {
        UPDATE
    }
}

fn main() {
    let mut mesh = Mesh::new(\"top\");
    let narrow = mesh.place(\"narrow\", &Component::cell(Relay::<8>::default));
    let wide = mesh.place(\"wide\", &Component::cell(Relay::<16>::default));
    MAIN
}
";

/// The errors of a program with these statements, one to a line.
fn errors(update: &str, main: &str) -> String {
    // Cargo has built the library beside this program.
    let libraries = std::env::current_exe().unwrap().with_file_name("");
    let entries = fs::read_dir(&libraries).unwrap().map(Result::unwrap);
    let is_library = |name: &str| name.starts_with("libmeshwright-") && name.ends_with(".rlib");
    let built = entries.filter(|entry| is_library(&entry.file_name().to_string_lossy()));
    let library = built.max_by_key(|entry| entry.metadata().unwrap().modified().unwrap()).unwrap();

    let folder = Folder::new();
    folder.write("main.rs", CELLS.replace("UPDATE", update).replace("MAIN", main));
    let compiled = Command::new("rustc")
        .args([
            "main.rs",
            "--edition=2024",
            "--emit=metadata",
            "--error-format=short",
            "-Awarnings",
        ])
        .arg(format!("-Ldependency={}", libraries.display()))
        .arg(format!("--extern=meshwright={}", library.path().display()))
        .current_dir(folder.path(""))
        .output()
        .unwrap();
    let messages = text(&compiled.stderr);
    assert_eq!(compiled.status.success(), messages.is_empty(), "{messages}");
    messages
}

#[track_caller]
fn assert_one_error(messages: &str, line: u32, parts: &[&str]) {
    let placed: Vec<&str> =
        messages.lines().filter(|message| message.starts_with("main.rs:")).collect();
    assert!(placed.len() == 1 && placed[0].starts_with(&format!("main.rs:{line}:")), "{messages}");
    assert!(parts.iter().all(|part| placed[0].contains(part)), "{messages}");
}

#[test]
fn a_wrong_port_width_or_direction_does_not_compile() {
    assert_eq!(
        errors("", "mesh.connect(narrow.y, narrow.a); mesh.connect(wide.m_axis, wide.s_axis);"),
        ""
    );
    let cases: [(&str, &[&str]); 6] = [
        ("narrow.why, narrow.a", &["no field `why`", "Relay"]),
        ("narrow.y, wide.a", &["expected `8`, found `16`"]),
        ("narrow.a, narrow.y", &["Sink<", "cannot drive"]),
        ("narrow.y, narrow.y", &["Sink<", "Driver<"]),
        ("narrow.m_axis, wide.s_axis", &["expected `8`, found `16`"]),
        ("narrow.s_axis, narrow.m_axis", &["Stream<", "cannot drive"]),
    ];
    for (ends, parts) in cases {
        assert_one_error(&errors("", &format!("mesh.connect({ends});")), 24, parts);
    }
}

#[test]
fn what_cannot_be_hardware_is_an_error_at_its_line_with_a_fix() {
    let cases: [(&str, &[&str]); 4] = [
        ("while self.a.val() == 1 {}", &["use `for`"]),
        (
            "self.y.next = self.a.val().clamp(0.into(), 1.into());",
            &["`clamp`", "mark it `#[hdl_gen]`"],
        ),
        (
            "fn signed(_: bool) -> bool { true } let _ = signed(self.a.val() == 0);",
            &["of the same name; rename it"],
        ),
        ("let scale = 1.5_f32.sqrt();", &["`f32` cannot be a value in hardware"]),
    ];
    for (update, parts) in cases {
        assert_one_error(&errors(update, ""), 16, parts);
    }
}
