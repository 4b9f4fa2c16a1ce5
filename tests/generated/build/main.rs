//! Writes random cells for the test to compile. `CELLS_SEED` and `CELLS_EXPRESSIONS` choose them.

mod expressions;
mod types;

use std::fmt::Write;
use std::path::Path;
use std::{env, fs};

use expressions::Generator;
use types::{Type, WIDTHS};

const EXPRESSIONS_IN_A_CELL: usize = 20;
const DEPTH: u32 = 3;

fn setting(name: &str, default: u64) -> u64 {
    println!("cargo::rerun-if-env-changed={name}");
    env::var(name).map_or(default, |text| text.parse().expect("a whole number"))
}

fn main() {
    let seed = setting("CELLS_SEED", 1);
    let count = (setting("CELLS_EXPRESSIONS", 160) as usize).div_ceil(EXPRESSIONS_IN_A_CELL);
    let mut generator = Generator::new(seed);
    let mut source: String = (0..count).map(|number| cell(&mut generator, number)).collect();
    let parts = (0..count).map(|number| format!("Part::cell(Cell{number}::<5>::default),"));
    writeln!(source, "pub fn parts() -> Vec<Part> {{ vec![{}] }}", String::from_iter(parts))
        .unwrap();
    fs::write(Path::new(&env::var("OUT_DIR").unwrap()).join("cells.rs"), source).unwrap();
}

fn cell(generator: &mut Generator, number: usize) -> String {
    let mut fields = String::new();
    for width in WIDTHS {
        writeln!(fields, "    u{width}: Signal<In, Bits<{width}>>,").unwrap();
        writeln!(fields, "    s{width}: Signal<In, Signed<{width}>>,").unwrap();
    }
    let mut body = String::new();
    for output in 0..EXPRESSIONS_IN_A_CELL {
        let kind: Type = generator.signal_type();
        writeln!(fields, "    y{output}: Signal<Out, {kind}>,").unwrap();
        writeln!(body, "        self.y{output}.next = {};", generator.expression(kind, DEPTH))
            .unwrap();
    }
    format!(
        "#[derive(LogicBlock, Ports, Default)]
struct Cell{number}<const N: usize> {{
    clock: Signal<In, Clock>,
    flag: Signal<In, Bit>,
    light: Signal<In, Light>,
    pair: Signal<In, Pair>,
    packet: Signal<In, Packet>,
    items: [Signal<In, Bits<8>>; 5],
    file: [DFF<Bits<8>>; 4],
{fields}}}

impl<const N: usize> Cell{number}<N> {{
    #[hdl_gen]
    fn item_after(&self, place: usize) -> Bits<8> {{
        self.items[(place + 1) % N].val()
    }}
}}

impl<const N: usize> Logic for Cell{number}<N> {{
    #[hdl_gen]
    fn update(&mut self) {{
        for i in 0..4 {{
            self.file[i].clock.next = self.clock.val();
            self.file[i].d.next = self.file[i].q.val();
        }}
        self.file[{}].d.next = {};
{body}    }}
}}

",
        generator.below(4, 1),
        generator.expression(Type::Bits(8), 1),
    )
}
