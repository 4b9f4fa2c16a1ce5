//! Shorter ways to wire a mesh, for Meshwright's own fabrics.

use crate::{Instance, Mesh, Part, Pin};

impl Instance {
    /// The first `count` elements of the vector `name`.
    #[doc(hidden)]
    pub fn ports(&self, name: &str, count: usize) -> Vec<Pin> {
        (0..count).map(|index| self.port(&format!("{name}_{index}"))).collect()
    }
}

impl Mesh {
    /// Adds an instance, and drives some of its inputs.
    #[doc(hidden)]
    pub fn add_wired<'a>(
        &mut self,
        name: &str,
        part: &Part,
        inputs: impl IntoIterator<Item = (&'a str, Pin)>,
    ) -> Instance {
        let instance = self.add(name, part);
        inputs.into_iter().for_each(|(port, pin)| self.connect(pin, instance.port(port)));
        instance
    }

    /// Drives each of `ports` of `to` with the port of that name of `from`.
    #[doc(hidden)]
    pub fn join(&mut self, from: &Instance, to: &Instance, ports: &[&str]) {
        ports.iter().for_each(|port| self.connect(from.port(port), to.port(port)));
    }

    /// Adds an input that drives every input of its name.
    #[doc(hidden)]
    pub fn share(&mut self, port: &str, width: u32) -> Pin {
        let pin = self.input(port, width);
        self.offer(pin.clone(), port);
        pin
    }

    /// Adds a vector of inputs.
    #[doc(hidden)]
    pub fn inputs(&mut self, name: &str, count: usize, width: u32) -> Vec<Pin> {
        (0..count).map(|index| self.input(&format!("{name}_{index}"), width)).collect()
    }

    /// Adds a vector of outputs.
    #[doc(hidden)]
    pub fn outputs(&mut self, name: &str, pins: Vec<Pin>) {
        pins.into_iter()
            .zip(0..)
            .for_each(|(pin, index)| self.output(&format!("{name}_{index}"), pin));
    }
}
