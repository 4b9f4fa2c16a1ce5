//! Turns source names into distinct Verilog identifiers.

use std::collections::HashSet;
use std::sync::LazyLock;

use heck::ToSnakeCase;

use crate::netlist::{Module, Property, Signal};

/// Tools often read `.v` files as SystemVerilog, so its keywords count too.
const VERILOG: &str = "accept_on alias always always_comb always_ff always_latch and assert assign \
    assume automatic before begin bind bins binsof bit break buf bufif0 bufif1 byte case casex \
    casez cell chandle checker class clocking cmos config const constraint context continue cover \
    covergroup coverpoint cross deassign default defparam design disable dist do edge else end \
    endcase endchecker endclass endclocking endconfig endfunction endgenerate endgroup \
    endinterface endmodule endpackage endprimitive endprogram endproperty endsequence endspecify \
    endtable endtask enum event eventually expect export extends extern final first_match for \
    force foreach forever fork forkjoin function generate genvar global highz0 highz1 if iff \
    ifnone ignore_bins illegal_bins implements implies import incdir include initial inout input \
    inside instance int integer interconnect interface intersect join join_any join_none large \
    let liblist library local localparam logic longint macromodule mailbox matches medium modport \
    module nand negedge nettype new nexttime nmos nor noshowcancelled not notif0 notif1 null or \
    output package packed parameter pmos posedge primitive priority process program property \
    protected pull0 pull1 pulldown pullup pulsestyle_ondetect pulsestyle_onevent pure rand randc \
    randcase randsequence rcmos real realtime ref reg reject_on release repeat restrict return \
    rnmos rpmos rtran rtranif0 rtranif1 s_always s_eventually s_nexttime s_until s_until_with \
    scalared semaphore sequence shortint shortreal showcancelled signed small soft solve specify \
    specparam static string strong strong0 strong1 struct super supply0 supply1 sync_accept_on \
    sync_reject_on table tagged task this throughout time timeprecision timeunit tran tranif0 \
    tranif1 tri tri0 tri1 triand trior trireg type typedef union unique unique0 unsigned until \
    until_with untyped use uwire var vectored virtual void wait wait_order wand weak weak0 weak1 \
    while wildcard wire with within wone wor wreal xnor xor";

/// Verilator warns about these, because its models are C++.
const CPP: &str = "abort alignas alignof asm auto bitand bitor bool catch cdecl char compl \
    complex concept constexpr decltype delete deque double explicit false far float friend goto \
    huge inline interrupt iterator list long map multimap multiset mutable namespace near \
    noexcept nullptr operator override pascal private public queue reference register requires \
    sensitive set short sizeof stack switch synchronized template throw true try typeid typename \
    using vector volatile";

/// The clock of every module.
pub(crate) const CLOCK: &str = "clk";

/// Whether Verilog tools reserve `name`.
pub fn is_reserved(name: &str) -> bool {
    static WORDS: LazyLock<HashSet<&str>> =
        LazyLock::new(|| VERILOG.split_whitespace().chain(CPP.split_whitespace()).collect());
    WORDS.contains(name)
}

/// The identifiers taken in one scope.
#[derive(Clone, Default)]
pub(crate) struct Namer {
    taken: HashSet<String>,
}

impl Namer {
    /// A name for an instance of `child`. Verilator warns if a signal in it has the same one.
    pub fn claim_instance(&mut self, wanted: &str, child: &Module) -> String {
        let is_hiding = |signal: &Signal| {
            signal.name == wanted || signal.element.as_ref().is_some_and(|at| at.array == wanted)
        };
        match child.signals.iter().any(is_hiding) {
            true => self.claim(&format!("{wanted}_block")),
            false => self.claim(wanted),
        }
    }

    /// The same as [`Self::claim`] for a name from Verilog, which stays as it is if it is plain.
    pub fn claim_spelt(&mut self, wanted: &str) -> String {
        let is_keyword = VERILOG.split_whitespace().any(|keyword| keyword == wanted);
        match meshwright_hdl::is_identifier(wanted) {
            true if !is_keyword && self.taken.insert(wanted.to_owned()) => wanted.to_owned(),
            false if wanted.starts_with(|first: char| first.is_ascii_digit()) => {
                self.claim(&format!("_{wanted}"))
            }
            _ => self.claim(wanted),
        }
    }

    /// `wanted`, changed as little as will make it legal and new.
    pub fn claim(&mut self, wanted: &str) -> String {
        let legal = |letter: char| if letter.is_ascii_alphanumeric() { letter } else { '_' };
        let mut stem: String = wanted.replace("r#", "").chars().map(legal).collect();
        if is_reserved(&stem) {
            stem.push('_');
        }
        let mut name = stem.clone();
        let mut attempt = 1;
        while !self.taken.insert(name.clone()) {
            attempt += 1;
            name = format!("{stem}_{attempt}");
        }
        name
    }
}

/// What `property` says, as an identifier.
pub(crate) fn property_name(property: &Property) -> String {
    const MOST_LETTERS: usize = 48;
    let words = property.name.map(str::to_snake_case);
    let words =
        words.filter(|words| words.starts_with(|letter: char| letter.is_ascii_alphabetic()));
    String::from_iter(words.as_deref().unwrap_or("assertion").chars().take(MOST_LETTERS))
}
