use meshwright_constraints::Device;

use meshwright_hdl::prelude::*;
use meshwright_hdl_common::constant;
use meshwright_hdl_common::reduce::ports;

/// Takes the bitstream after a reset: the device's signature, then every word of every frame.
#[derive(LogicBlock, Ports, CellDefault)]
pub struct Loader<const K: usize> {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis_tdata: Signal<In, Bits<K>>,
    pub s_axis_tvalid: Signal<In, Bit>,
    pub s_axis_tready: Signal<Out, Bit>,
    pub s_axis_tlast: Signal<In, Bit>,
    /// The circuit is running.
    pub configured: Signal<Out, Bit>,
    /// The signature or the length was wrong. It stays so until a reset.
    pub rejected: Signal<Out, Bit>,
    pub config_write: Signal<Out, Bit>,
    pub config_frame: Signal<Out, Bits<32>>,
    pub config_word: Signal<Out, Bits<5>>,
    pub config_data: Signal<Out, Bits<K>>,
    is_signed: DFF<Bit>,
    is_loaded: DFF<Bit>,
    is_rejected: DFF<Bit>,
    frame: DFF<Bits<32>>,
    word: DFF<Bits<5>>,
    at_end: Signal<Local, Bit>,
    signature: Constant<Bits<K>>,
    last_frame: Constant<Bits<32>>,
    last_word: Constant<Bits<5>>,
}

impl<const K: usize> Loader<K> {
    pub fn new(device: &Device) -> Self {
        Self {
            signature: constant(device.signature().into()),
            last_frame: constant(device.frames() - 1),
            last_word: constant(device.frame_words() - 1),
            ..Self::default()
        }
    }
}

impl<const K: usize> Logic for Loader<K> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, is_signed, is_loaded, is_rejected, frame, word);
        self.configured.next = self.is_loaded.q.val() && !self.rst.val();
        self.rejected.next = self.is_rejected.q.val();
        self.s_axis_tready.next = !self.is_loaded.q.val() && !self.rst.val();
        self.config_write.next = self.s_axis_tvalid.val()
            && self.s_axis_tready.val()
            && self.is_signed.q.val()
            && !self.rejected.val();
        self.config_frame.next = self.frame.q.val();
        self.config_word.next = self.word.q.val();
        self.config_data.next = self.s_axis_tdata.val();
        self.at_end.next = self.frame.q.val() == self.last_frame.val()
            && self.word.q.val() == self.last_word.val();
        if self.rst.val() {
            self.is_signed.d.next = false;
            self.is_loaded.d.next = false;
            self.is_rejected.d.next = false;
            self.frame.d.next = 0.into();
            self.word.d.next = 0.into();
        } else if self.config_write.val() {
            self.is_loaded.d.next = self.at_end.val() && self.s_axis_tlast.val();
            self.is_rejected.d.next = self.at_end.val() != self.s_axis_tlast.val();
            self.word.d.next = self.word.q.val() + 1;
            if self.word.q.val() == self.last_word.val() {
                self.word.d.next = 0.into();
                self.frame.d.next = self.frame.q.val() + 1;
            }
        } else if self.s_axis_tvalid.val() && !self.is_signed.q.val() {
            self.is_signed.d.next = true;
            self.is_rejected.d.next = self.s_axis_tdata.val() != self.signature.val();
        }
    }
}

/// Some of the words of one frame. It shows zeros until the device is configured.
#[derive(LogicBlock, Ports, CellDefault)]
pub struct ConfigMemory<const K: usize> {
    pub clock: Signal<In, Clock>,
    pub configured: Signal<In, Bit>,
    pub own_frame: Signal<In, Bits<32>>,
    pub config_write: Signal<In, Bit>,
    pub config_frame: Signal<In, Bits<32>>,
    pub config_word: Signal<In, Bits<5>>,
    pub config_data: Signal<In, Bits<K>>,
    pub word: Vec<Signal<Out, Bits<K>>>,
    stored: Vec<DFF<Bits<K>>>,
    is_addressed: Signal<Local, Bit>,
    number: Vec<Constant<Bits<5>>>,
    /// Synthesis drops the others.
    used_bits: Vec<Constant<Bits<K>>>,
}

impl<const K: usize> ConfigMemory<K> {
    /// Holds a word for each of `used_bits`, from the `first` of the frame on.
    pub fn part(name: &str, first: usize, used_bits: Vec<u64>) -> Part {
        Part::named_cell(name, move || Self {
            word: ports(used_bits.len()),
            stored: used_bits.iter().map(|_| DFF::default()).collect(),
            number: (first..first + used_bits.len()).map(constant).collect(),
            used_bits: used_bits.iter().map(|&bits| Constant::new(bits.into())).collect(),
            ..Self::default()
        })
    }
}

impl<const K: usize> Logic for ConfigMemory<K> {
    #[hdl_gen]
    fn update(&mut self) {
        self.is_addressed.next =
            self.config_write.val() && self.config_frame.val() == self.own_frame.val();
        for i in 0..self.stored.len() {
            self.stored[i].clock.next = self.clock.val();
            self.stored[i].d.next = self.stored[i].q.val();
            if self.is_addressed.val() && self.config_word.val() == self.number[i].val() {
                self.stored[i].d.next = self.config_data.val() & self.used_bits[i].val();
            }
            self.word[i].next = 0.into();
            if self.configured.val() {
                self.word[i].next = self.stored[i].q.val();
            }
        }
    }
}
