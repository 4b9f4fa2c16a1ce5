use meshwright_constraints::Device;

use meshwright_hdl::prelude::*;
use meshwright_hdl_common::{constant, several};

/// Writes words of `K` bits into configuration memories, one in each cycle. One `ConfigBus<Out, K>`
/// can drive any number of `ConfigBus<In, K>`.
#[derive(Bundle)]
#[non_exhaustive]
pub struct ConfigBus<D: Way, const K: usize> {
    /// Store `data` at the end of this cycle.
    pub write: Signal<D, Bit>,
    /// The place on the device that the word is for.
    pub frame: Signal<D, Bits<32>>,
    /// Which of that place's words it is.
    pub word: Signal<D, Bits<5>>,
    /// The word.
    pub data: Signal<D, Bits<K>>,
}

/// Takes the bitstream after a reset: the device's signature, then every word of every frame.
#[derive(LogicBlock, Ports, CellDefault)]
pub struct Loader<const K: usize> {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    #[port]
    pub s_axis: Stream<In, K>,
    /// The circuit is running.
    pub configured: Signal<Out, Bit>,
    /// The signature or the length was wrong. It stays so until a reset.
    pub rejected: Signal<Out, Bit>,
    #[port]
    pub r#config: ConfigBus<Out, K>, // rust-hdl refuses the plain name, a Verilog keyword.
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
        self.s_axis.tready.next = !self.is_loaded.q.val() && !self.rst.val();
        self.r#config.write.next = self.s_axis.tvalid.val()
            && self.s_axis.tready.val()
            && self.is_signed.q.val()
            && !self.rejected.val();
        self.r#config.frame.next = self.frame.q.val();
        self.r#config.word.next = self.word.q.val();
        self.r#config.data.next = self.s_axis.tdata.val();
        self.at_end.next = self.frame.q.val() == self.last_frame.val()
            && self.word.q.val() == self.last_word.val();
        if self.rst.val() {
            self.is_signed.d.next = false;
            self.is_loaded.d.next = false;
            self.is_rejected.d.next = false;
            self.frame.d.next = 0.into();
            self.word.d.next = 0.into();
        } else if self.r#config.write.val() {
            self.is_loaded.d.next = self.at_end.val() && self.s_axis.tlast.val();
            self.is_rejected.d.next = self.at_end.val() != self.s_axis.tlast.val();
            self.word.d.next = self.word.q.val() + 1;
            if self.word.q.val() == self.last_word.val() {
                self.word.d.next = 0.into();
                self.frame.d.next = self.frame.q.val() + 1;
            }
        } else if self.s_axis.tvalid.val() && !self.is_signed.q.val() {
            self.is_signed.d.next = true;
            self.is_rejected.d.next = self.s_axis.tdata.val() != self.signature.val();
        }
    }
}

/// Some of the words of one frame. It shows zeros until the device is configured.
#[derive(LogicBlock, Ports, CellDefault)]
pub struct ConfigMemory<const K: usize> {
    pub clock: Signal<In, Clock>,
    pub configured: Signal<In, Bit>,
    pub own_frame: Signal<In, Bits<32>>,
    #[port]
    pub r#config: ConfigBus<In, K>,
    pub word: Vec<Signal<Out, Bits<K>>>,
    stored: Vec<DFF<Bits<K>>>,
    is_addressed: Signal<Local, Bit>,
    number: Vec<Constant<Bits<5>>>,
    /// Synthesis drops the others.
    used_bits: Vec<Constant<Bits<K>>>,
}

impl<const K: usize> ConfigMemory<K> {
    /// Adds the memory of `tile`, with a word for each of `used_bits`, from the `first` of the frame.
    pub fn place(mesh: &mut Mesh, tile: &str, first: usize, used_bits: Vec<u64>) -> Pins<Self> {
        let cell = Component::named_cell(&format!("{tile}_memory"), move || Self {
            word: several(used_bits.len()),
            stored: several(used_bits.len()),
            number: (first..first + used_bits.len()).map(constant).collect(),
            used_bits: used_bits.iter().map(|&bits| Constant::new(bits.into())).collect(),
            ..Self::default()
        });
        mesh.place("memory", &cell)
    }
}

impl<const K: usize> Logic for ConfigMemory<K> {
    #[hdl_gen]
    fn update(&mut self) {
        self.is_addressed.next =
            self.r#config.write.val() && self.r#config.frame.val() == self.own_frame.val();
        for i in 0..self.stored.len() {
            self.stored[i].clock.next = self.clock.val();
            self.stored[i].d.next = self.stored[i].q.val();
            if self.is_addressed.val() && self.r#config.word.val() == self.number[i].val() {
                self.stored[i].d.next = self.r#config.data.val() & self.used_bits[i].val();
            }
            self.word[i].next = 0.into();
            if self.configured.val() {
                self.word[i].next = self.stored[i].q.val();
            }
        }
    }
}
