//! The ports of a module as Verilog has them, its header, and its instances elsewhere.

use super::place::Sizes;
use super::text::Text;
use crate::netlist::{SignalId, SignalKind};

/// A port, or a parameter that each instance sets.
#[derive(Clone, Debug)]
pub struct Port {
    pub name: String,
    /// `Input`, `Output` or `Parameter`.
    pub kind: SignalKind,
    /// The signals in it, and the dimensions of their array.
    pub members: Vec<SignalId>,
    pub sizes: Vec<usize>,
    /// The width of each.
    pub width: u32,
    pub doc: String,
    pub is_reset: bool,
}

/// A line that declares one name.
#[derive(Clone, PartialEq)]
pub struct Declaration<'a> {
    /// All that stands before the name.
    pub keywords: String,
    /// The name and all that follows it.
    pub rest: String,
    pub doc: &'a str,
    /// It is on a combinational loop.
    pub is_circular: bool,
}

/// The module that an instance names, and the sizes that it gives it.
#[derive(Clone, Default)]
pub struct Written {
    pub name: String,
    pub sizes: Sizes,
}

impl Port {
    pub fn bits(&self) -> u32 {
        self.members.len() as u32 * self.width
    }
}

/// Declarations with their names in one column, and their comments in another where they fit there.
pub fn declare(text: &mut Text, rows: &[Declaration]) {
    let column = rows.iter().map(|row| row.keywords.len()).max().unwrap_or(0);
    let commented = rows.iter().filter(|row| !row.doc.is_empty());
    let longest = commented.map(|row| row.rest.len()).max().unwrap_or(0);
    for Declaration { keywords, rest, doc, is_circular } in rows {
        text.waive_loops(*is_circular);
        let mut comment = Text::default();
        comment.comment(doc);
        let comment = comment.finish();
        let beside = [longest, 0]
            .map(|room| format!("{keywords:column$}{rest:room$}  {}", comment.trim_end()));
        match beside.iter().find(|line| !doc.contains('\n') && text.fits(line)) {
            Some(line) => text.line(line),
            None => {
                text.comment(doc);
                text.wrapped(format!("{keywords:column$}{rest}"));
            }
        }
    }
    text.waive_loops(false);
}

/// The same one level deeper, with commas between.
pub fn declare_list(text: &mut Text, mut rows: Vec<Declaration>) {
    rows.iter_mut().rev().skip(1).for_each(|row| row.rest.push(','));
    text.indented(|text| declare(text, &rows));
}

/// What a module's header shows.
pub struct Header<'a> {
    pub clock: Option<&'a str>,
    pub ports: &'a [Port],
    pub sizes: Sizes,
    /// Whether a procedure assigns the port that holds this signal.
    pub is_procedural: &'a dyn Fn(SignalId) -> bool,
    pub is_circular: &'a dyn Fn(SignalId) -> bool,
}

impl Header<'_> {
    /// The parameters that each instance sets.
    pub fn parameters(ports: &[Port], sizes: Sizes) -> impl Iterator<Item = Declaration<'_>> {
        ports.iter().filter(|port| port.kind == SignalKind::Parameter).map(move |port| {
            let range = Some(sizes.range(1, port.width)).filter(|range| !range.is_empty());
            let zero = sizes.literal(&Default::default(), port.width);
            Declaration {
                keywords: format!("parameter {}", range.as_deref().unwrap_or("[0:0] ")),
                rest: format!("{} = {zero}", port.name),
                doc: &port.doc,
                is_circular: false,
            }
        })
    }

    /// The list of ports, to its end.
    pub fn print(&self, text: &mut Text) {
        let clock = self.clock.map(|name| Declaration {
            keywords: "input  wire ".to_owned(),
            rest: name.to_owned(),
            doc: "",
            is_circular: false,
        });
        let ports = self.ports.iter().filter(|port| port.kind != SignalKind::Parameter);
        let others = ports.map(|port| {
            let first = port.members[0];
            let kind = match port.kind {
                SignalKind::Input => "input  wire",
                _ if (self.is_procedural)(first) => "output reg ",
                _ => "output wire",
            };
            Declaration {
                keywords: format!("{kind} {}", self.sizes.range(port.members.len(), port.width)),
                rest: port.name.clone(),
                doc: &port.doc,
                is_circular: (self.is_circular)(first),
            }
        });
        declare_list(text, clock.into_iter().chain(others).collect());
        text.line(");");
    }
}

/// An instance of `module`, in a module that has `sizes`. `values` holds one for each of `ports`.
pub fn instance(
    text: &mut Text,
    (module, sizes): (&Written, Sizes),
    name: &str,
    clock: Option<&str>,
    ports: &[Port],
    values: &[String],
) {
    let bindings = |is_parameter: bool| {
        let pairs = ports.iter().zip(values);
        let pairs =
            pairs.filter(move |(port, _)| (port.kind == SignalKind::Parameter) == is_parameter);
        pairs.map(|(port, value)| (&*port.name, value.clone()))
    };
    let count = module.sizes.count.map(|count| ("COUNT", sizes.count(count as usize)));
    let shared =
        count.into_iter().chain(module.sizes.width.map(|width| ("WIDTH", sizes.width(width))));
    let parameters = aligned(shared.chain(bindings(true)).collect());
    if parameters.is_empty() {
        text.line(format!("{} {name} (", module.name));
    } else {
        text.line(format!("{} #(", module.name));
        text.list(&parameters);
        text.line(format!(") {name} ("));
    }
    let clock = clock.map(|name| (name, name.to_owned()));
    text.list(&aligned(clock.into_iter().chain(bindings(false)).collect()));
    text.line(");");
}

fn aligned(bindings: Vec<(&str, String)>) -> Vec<String> {
    let column = bindings.iter().map(|(port, _)| port.len()).max().unwrap_or(0);
    bindings.iter().map(|(port, value)| format!(".{port:column$} ({value})")).collect()
}

/// Lists the bits that nothing reads, so that linters know it is meant and check all others.
pub fn unused(text: &mut Text, name: &str, unread: &[String]) {
    if !unread.is_empty() {
        text.gap();
        text.comment("No logic reads these bits. Listing them lets lint check all others.");
        text.wrapped(format!("wire {name} = &{{1'b0, {}}};", unread.join(", ")));
    }
}

/// `parts` of the vector `whole`, or that if they are many.
pub fn few_or_whole(parts: Vec<String>, whole: &str) -> Vec<String> {
    const MOST_PARTS: usize = 4;
    if parts.len() > MOST_PARTS { vec![whole.to_owned()] } else { parts }
}
