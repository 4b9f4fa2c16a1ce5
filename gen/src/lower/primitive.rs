//! The blocks of `rust-hdl-widgets` that are Verilog text: registers and memories.
//!
//! One is recognised by its whole text, so that other hand-written Verilog is never taken for it.

use meshwright_hdl::reflect::BlockInfo;
use num_bigint::BigUint;
use rust_hdl_core::ast::Verilog;

/// Addresses and their values.
pub type Table = Vec<(BigUint, BigUint)>;

pub enum Primitive {
    /// `DFF` or `EdgeDFF`.
    Register,
    /// `RAM`, with its first contents.
    Ram(Table),
    /// `ROM`.
    Rom(Table),
    /// `SyncROM`.
    ClockedRom(Table),
}

const REGISTERS: [&str; 2] = [
    "initialbeginq=#;endalways@(posedgeclock)beginq<=d;end",
    "initialbeginq=#;endalways@(posedgeclk)q<=d;",
];
const RAM_LOGIC: &str = "always@(posedgeread_clock)beginread_data<=mem[read_address];end\
    always@(posedgewrite_clock)beginif(write_enable)beginmem[write_address]<=write_data;endend";
const CLOCKED_ROM_LOGIC: &str = "always@(posedgeclock)begindata<=mem[address];end";

pub fn recognise(block: &BlockInfo, behaviour: &Verilog) -> Option<Primitive> {
    let Verilog::Custom(text) = behaviour else { return None };
    let (shape, literals) = split_literals(text)?;
    let entry = |pair: &[BigUint]| (pair[0].clone(), pair[1].clone());
    let table = |count: usize| literals.chunks_exact(2).take(count).map(entry).collect();
    let entries = literals.len() / 2;
    let ports: Vec<&str> = block.atoms.iter().map(|atom| atom.name.as_str()).collect();
    let memory = |logic: &str| {
        let body = shape.strip_prefix("reg[")?.split_once(';')?.1.strip_suffix(logic)?;
        let filled = format!("initialbegin{}end", "mem[#]=#;".repeat(entries));
        (body == filled || body.is_empty() || body == "initialbegin;end").then(|| table(entries))
    };
    match ports[..] {
        ["d", "q", "clock" | "clk"] => REGISTERS.contains(&&*shape).then_some(Primitive::Register),
        ["address", "data"] => {
            let arms = "#:data=#;".repeat(entries);
            (shape == format!("always@*case(address){arms}default:data=#;endcase"))
                .then(|| Primitive::Rom(table(entries)))
        }
        ["address", "clock", "data"] => memory(CLOCKED_ROM_LOGIC).map(Primitive::ClockedRom),
        [
            "read_address",
            "read_clock",
            "read_data",
            "write_address",
            "write_clock",
            "write_data",
            "write_enable",
        ] => memory(RAM_LOGIC).map(Primitive::Ram),
        _ => None,
    }
}

/// `text` without white space and with `#` for each sized literal, and those literals.
fn split_literals(text: &str) -> Option<(String, Vec<BigUint>)> {
    let mut shape = String::new();
    let mut literals = Vec::new();
    let in_word = |letter: char| letter.is_alphanumeric() || letter == '\'';
    for piece in text.split_inclusive(|letter| !in_word(letter)) {
        let word = piece.trim_end_matches(|letter| !in_word(letter));
        match word.split_once('\'') {
            Some((_, number)) => {
                let (base, digits) = number.split_at_checked(1)?;
                let radix = if base == "b" { 2 } else { 16 };
                literals.push(BigUint::parse_bytes(digits.as_bytes(), radix)?);
                shape.push('#');
            }
            None => shape += word,
        }
        shape += piece[word.len()..].trim();
    }
    Some((shape, literals))
}
