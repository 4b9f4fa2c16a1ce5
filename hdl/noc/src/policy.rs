//! The registers that make a router's pheromone rule programmable.

use meshwright_hdl::prelude::*;
use meshwright_hdl_common::constant;

use super::{Colony, Selection};

/// New settings for every router.
#[derive(Bundle)]
pub struct PolicyPorts<D: Way> {
    /// The routers take the other policy_* at this clock edge.
    pub write: Signal<D, Bit>,
    /// In eighths, the weight of news in the stored pheromone. More than 8 counts as 8.
    pub alpha: Signal<D, Bits<4>>,
    /// In eighths, the weight of the stored pheromone in what is passed on.
    pub beta: Signal<D, Bits<4>>,
    /// The network information region is 2 to this power.
    pub region: Signal<D, Bits<3>>,
    /// Backward ants are heeded.
    pub ants: Signal<D, Bit>,
}

/// The settings in force.
#[derive(Bundle)]
pub struct Settings<D: Way> {
    pub alpha: Signal<D, Bits<4>>,
    pub beta: Signal<D, Bits<4>>,
    pub region: Signal<D, Bits<3>>,
    pub ants: Signal<D, Bit>,
}

/// Holds the settings of the pheromone rule. A reset gives them the design's values.
#[derive(LogicBlock, Ports, CellDefault)]
struct Policy {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    #[port]
    pub new: PolicyPorts<In>,
    #[port]
    pub now: Settings<Out>,
    alpha: DFF<Bits<4>>,
    beta: DFF<Bits<4>>,
    region: DFF<Bits<3>>,
    ants: DFF<Bit>,
    first_alpha: Constant<Bits<4>>,
    first_beta: Constant<Bits<4>>,
    first_region: Constant<Bits<3>>,
    first_ants: Constant<Bit>,
}

impl Logic for Policy {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, alpha, beta, region, ants);
        if self.rst.val() {
            self.alpha.d.next = self.first_alpha.val();
            self.beta.d.next = self.first_beta.val();
            self.region.d.next = self.first_region.val();
            self.ants.d.next = self.first_ants.val();
        } else if self.new.write.val() {
            self.alpha.d.next = self.new.alpha.val().min(8.into());
            self.beta.d.next = self.new.beta.val().min(8.into());
            self.region.d.next = self.new.region.val();
            self.ants.d.next = self.new.ants.val();
        }
        self.now.alpha.next = self.alpha.q.val();
        self.now.beta.next = self.beta.q.val();
        self.now.region.next = self.region.q.val();
        self.now.ants.next = self.ants.q.val();
    }
}

/// Adds the registers, if the router has `ports` for them.
pub fn add(
    mesh: &mut Mesh,
    ports: Option<Pins<PolicyPorts<Out>>>,
    selection: Option<Selection>,
) -> Option<Pins<Settings<Out>>> {
    let (Some(ports), Some(Selection::Aco(colony))) = (ports, selection) else { return None };
    let Colony { region, alpha, beta, ants } = colony;
    let make = move || Policy {
        first_alpha: constant(alpha),
        first_beta: constant(beta),
        first_region: constant(region.ilog2() as usize),
        first_ants: Constant::new(ants),
        ..Policy::default()
    };
    let policy = mesh.place("policy", &Component::cell(make));
    mesh.connect(ports, policy.new);
    Some(policy.now)
}
