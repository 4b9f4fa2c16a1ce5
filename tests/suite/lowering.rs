//! Each construct of `update()` keeps the meaning that it has in Rust.

use meshwright::prelude::*;

use crate::cells::cell;
use crate::support::prove;

/// rust-hdl's own Verilog gets each of these wrong.
#[test]
fn operations_wrap_at_their_operands_width() {
    cell!(Wrapping {
        a: Signal<In, Bits<8>>, b: Signal<In, Bits<8>>,
        wraps: Signal<Out, Bit>, half: Signal<Out, Bits<8>>, wide: Signal<Out, Bits<16>>, subset: Signal<Out, Bit>,
    } #[hdl_gen] fn update(&mut self) {
        self.wraps.next = self.a.val() + 1 == 0;
        self.half.next = (self.a.val() + 200) >> 1;
        self.wide.next = bit_cast::<16, 8>(!self.a.val());
        self.subset.next = self.a.val() & self.b.val() == self.b.val();
    });
    prove(&Part::cell(Wrapping::default), 256, |cycle| {
        let (a, b) = (cycle.number() as u64, cycle.input("b"));
        cycle.set("a", a);
        cycle.expect("subset", (a & b == b).into());
        let outputs = if a == 255 { [1, 0x63, 0] } else { [0, (a + 200) % 256 / 2, 255 - a] };
        ["wraps", "half", "wide"]
            .iter()
            .zip(outputs)
            .for_each(|(name, value)| cycle.expect(name, value));
    });
}

#[test]
fn arithmetic_on_an_index_does_not_wrap() {
    cell!(Indices {
        a: Signal<In, Bits<3>>, b: Signal<In, Bits<3>>, word: Signal<In, Bits<16>>,
        follows: Signal<Out, Bit>, wraps: Signal<Out, Bit>, bit: Signal<Out, Bit>, pair: Signal<Out, Bits<2>>,
        sum: Signal<Out, Bits<5>>,
    } #[hdl_gen] fn update(&mut self) {
        self.follows.next = self.a.val().index() + 1 == self.b.val().index();
        self.wraps.next = (self.a.val() + 1).index() == self.b.val().index();
        self.bit.next = self.word.val().get_bit(self.a.val().index() + self.b.val().index());
        self.pair.next = self.word.val().get_bits::<2>(self.a.val().index() * 2);
        self.sum.next = (self.a.val().index() + self.b.val().index()).to_bits();
    });
    prove(&Part::cell(Indices::default), 300, |cycle| {
        let [a, b, word] = ["a", "b", "word"].map(|name| cycle.input(name));
        cycle.expect("follows", (a + 1 == b).into());
        cycle.expect("wraps", ((a + 1) % 8 == b).into());
        cycle.expect("bit", word >> (a + b) & 1);
        cycle.expect("pair", word >> (2 * a) & 3);
        cycle.expect("sum", a + b);
    });
}

#[test]
fn a_read_sees_the_assignments_before_it() {
    cell!(Sequence {
        items: [Signal<In, Bits<8>>; 4], skip: Signal<In, Bit>,
        sum: Signal<Out, Bits<8>>, partial: Signal<Out, Bits<8>>, early: Signal<Out, Bits<8>>,
        reversed: Signal<Out, Bits<4>>,
    } #[hdl_gen] fn update(&mut self) {
        self.early.next = self.sum.val();
        self.sum.next = 0.into();
        self.partial.next = 0.into();
        self.reversed.next = 0.into();
        for i in 0..=3 {
            if !(self.skip.val() && i == 2) {
                self.sum.next = self.sum.val() + self.items[i].val();
            }
            if i == 1 {
                self.partial.next = self.sum.val();
            }
            self.reversed.next = self.reversed.val().replace_bit(3 - i, self.items[self.items.len() - 1].val().get_bit(i));
        }
    });
    prove(&Part::cell(Sequence::default), 200, |cycle| {
        let [a, b, c, d] = [0, 1, 2, 3].map(|index| cycle.input(&format!("items_{index}")));
        let sum = (a + b + d + if cycle.input("skip") == 1 { 0 } else { c }) % 256;
        cycle.expect("sum", sum);
        cycle.expect("early", sum);
        cycle.expect("partial", (a + b) % 256);
        cycle.expect("reversed", d.reverse_bits() >> 60);
    });
}

#[test]
fn signed_values_compare_extend_and_multiply() {
    cell!(Signs {
        a: Signal<In, Signed<16>>, b: Signal<In, Signed<16>>,
        less: Signal<Out, Bit>, low: Signal<Out, Bit>, product: Signal<Out, Signed<32>>, wide: Signal<Out, Bits<40>>,
    } #[hdl_gen] fn update(&mut self) {
        self.less.next = self.a.val() < self.b.val();
        self.low.next = self.a.val() <= (-5).into();
        self.product.next = self.a.val() * self.b.val();
        self.wide.next = unsigned_cast(signed_bit_cast::<40, 16>(self.a.val()) - signed_bit_cast::<40, 16>(self.b.val()));
    });
    prove(&Part::cell(Signs::default), 300, |cycle| {
        let [a, b] = ["a", "b"].map(|name| i64::from(cycle.input(name) as i16));
        cycle.expect("less", (a < b).into());
        cycle.expect("low", (a <= -5).into());
        cycle.expect("product", ((a * b) as u32).into());
        cycle.expect("wide", (a - b) as u64 & 0xff_ffff_ffff);
    });
}

#[derive(Clone, Copy, Debug, PartialEq, LogicState, PortValue)]
enum Order {
    Keep,
    Swap,
    Clear,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct, PortValue)]
struct Pair {
    low: Bits<3>,
    high: Bits<3>,
    flag: Bit,
}

#[test]
fn enums_structs_and_matches() {
    cell!(Shuffle {
        order: Signal<In, Order>, given: Signal<In, Pair>, result: Signal<Out, Pair>, rank: Signal<Out, Bits<2>>,
    } #[hdl_gen] fn update(&mut self) {
        match self.order.val() {
            Order::Keep => self.result.next = self.given.val(),
            Order::Swap => {
                self.result.next.low = self.given.val().high;
                self.result.next.high = self.given.val().low;
                self.result.next.flag = true;
            }
            Order::Clear => {
                self.result.next = self.given.val();
                self.result.next.high = 0.into();
            }
        }
        match self.given.val().low.index() {
            0 => self.rank.next = 1.into(),
            0x7 => self.rank.next = 2.into(),
            9 => self.rank.next = 3.into(),
            _ => self.rank.next = 0.into(),
        }
    });
    prove(&Part::cell(Shuffle::default), 200, |cycle| {
        let (order, given) = (cycle.number() % 3, cycle.input("given"));
        cycle.set("order", order as u64);
        cycle.expect("result", [given, 64 | (given & 7) << 3 | given >> 3 & 7, given & !56][order]);
        cycle.expect("rank", [1, 0, 0, 0, 0, 0, 0, 2][given as usize & 7]);
    });
}

#[test]
fn shifts_reductions_and_wide_words() {
    cell!(Wide {
        a: Signal<In, Bits<64>>, by: Signal<In, Bits<7>>, carry: Signal<In, Bit>,
        left: Signal<Out, Bits<64>>, one_hot: Signal<Out, Bits<64>>, top: Signal<Out, Bits<12>>,
        flags: Signal<Out, Bit>, carried: Signal<Out, Bits<7>>,
    } #[hdl_gen] fn update(&mut self) {
        self.left.next = (self.a.val() ^ 0xdead_beef_0000_0001_u64) << self.by.val();
        self.one_hot.next = 1 << self.by.val();
        self.top.next = (self.a.val() - 1).get_bits::<12>(56);
        self.flags.next = self.a.val().xor() ^ self.by.val().all() ^ self.by.val().any();
        self.carried.next = self.by.val() + self.carry.val();
    });
    prove(&Part::cell(Wide::default), 300, |cycle| {
        let [a, by, carry] = ["a", "by", "carry"].map(|name| cycle.input(name));
        cycle.expect("left", (a ^ 0xdead_beef_0000_0001).checked_shl(by as u32).unwrap_or(0));
        cycle.expect("one_hot", 1_u64.checked_shl(by as u32).unwrap_or(0));
        cycle.expect("top", a.wrapping_sub(1) >> 56);
        cycle.expect("flags", ((a.count_ones() % 2 == 1) ^ (by == 127) ^ (by != 0)).into());
        cycle.expect("carried", (by + carry) % 128);
    });
}

#[derive(LogicInterface, Ports, Default)]
struct Channel {
    data: Signal<In, Bits<4>>,
    echo: Signal<Out, Bits<4>>,
}

#[test]
fn interfaces_link_and_keywords_are_renamed() {
    cell!(Inner { #[port] channel: Channel, } #[hdl_gen] fn update(&mut self) {
        self.channel.echo.next = !self.channel.data.val();
    });
    cell!(Outer { #[port] channel: Channel, begin: Signal<In, Bit>, end: Signal<Out, Bit>, logic: Inner, } #[hdl_gen] fn update(&mut self) {
        Channel::link(&mut self.channel, &mut self.logic.channel);
        self.end.next = self.begin.val();
    });
    prove(&Part::cell(Outer::default), 50, |cycle| {
        let (data, begin) = (cycle.input("channel_data"), cycle.input("begin"));
        cycle.expect("channel_echo", data ^ 15);
        cycle.expect("end", begin);
    });
}

#[test]
fn registers_in_a_ring_all_take_the_old_values() {
    cell!(Ring {
        clock: Signal<In, Clock>, feed: Signal<In, Bits<8>>, out: Signal<Out, Bits<8>>,
        a: DFF<Bits<8>>, b: DFF<Bits<8>>, c: DFF<Bits<8>>,
    } #[hdl_gen] fn update(&mut self) {
        clock!(self, clock, a, b, c);
        self.a.d.next = self.c.q.val() + self.feed.val();
        self.b.d.next = self.a.q.val();
        self.c.d.next = self.b.q.val();
        self.out.next = self.c.q.val();
    });
    let mut ring = [0; 3];
    prove(&Part::cell(Ring::default), 50, |cycle| {
        cycle.expect("out", ring[2]);
        ring = [(ring[2] + cycle.input("feed")) % 256, ring[0], ring[1]];
    });
}
