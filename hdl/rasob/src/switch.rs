use meshwright_hdl::prelude::*;

/// The 2x2 electro-optical switch where a row bus meets a column bus (section 2, figure 1b).
/// Straight, each car stays on its bus; crossed, they change buses. No latency.
#[derive(LogicBlock, Ports, Default)]
pub struct Switch<const K: usize> {
    pub crossed: Signal<In, Bit>,
    pub row_in_lit: Signal<In, Bit>,
    pub row_in_key: Signal<In, Bits<K>>,
    pub column_in_lit: Signal<In, Bit>,
    pub column_in_key: Signal<In, Bits<K>>,
    pub row_out_lit: Signal<Out, Bit>,
    pub row_out_key: Signal<Out, Bits<K>>,
    pub column_out_lit: Signal<Out, Bit>,
    pub column_out_key: Signal<Out, Bits<K>>,
}

impl<const K: usize> Logic for Switch<K> {
    #[hdl_gen]
    fn update(&mut self) {
        if self.crossed.val() {
            self.row_out_lit.next = self.column_in_lit.val();
            self.row_out_key.next = self.column_in_key.val();
            self.column_out_lit.next = self.row_in_lit.val();
            self.column_out_key.next = self.row_in_key.val();
        } else {
            self.row_out_lit.next = self.row_in_lit.val();
            self.row_out_key.next = self.row_in_key.val();
            self.column_out_lit.next = self.column_in_lit.val();
            self.column_out_key.next = self.column_in_key.val();
        }
    }
}
