//! Checks that every packet arrives once, whole, at the right node. It knows nothing of routers.

use super::{Packet, Transfer};

/// Packets in flight, and what each node is in the middle of receiving.
pub struct Scoreboard<Payload> {
    payload: Payload,
    /// By destination, oldest first.
    flying: Vec<Vec<Packet>>,
    arriving: Vec<Vec<Transfer>>,
    in_flight: usize,
}

impl<Payload: Fn(&Packet, usize) -> u64> Scoreboard<Payload> {
    /// `payload` gives the data of each flit of a packet.
    pub fn new(nodes: usize, payload: Payload) -> Self {
        Self { payload, flying: vec![vec![]; nodes], arriving: vec![vec![]; nodes], in_flight: 0 }
    }

    /// The packet has begun to enter the network.
    pub fn send(&mut self, packet: Packet) {
        self.flying[packet.destination].push(packet);
        self.in_flight += 1;
    }

    /// How many packets have been sent and have not arrived.
    pub fn in_flight(&self) -> usize {
        self.in_flight
    }

    /// `node` took `transfer`. Returns the packet that this completes, or what is wrong.
    pub fn receive(&mut self, node: usize, transfer: Transfer) -> Result<Option<Packet>, String> {
        let arrived = &mut self.arriving[node];
        let flying = &mut self.flying[node];
        arrived.push(transfer);
        let source = arrived[0].peer;
        let flits = arrived.len();
        if transfer.peer != source {
            return Err(format!("a flit from {} is inside a packet from {source}", transfer.peer));
        }
        if !transfer.last {
            return match flying.iter().any(|sent| sent.source == source && sent.flits > flits) {
                true => Ok(None),
                false => Err(format!("{source} has sent it no packet of more than {flits} flits")),
            };
        }
        let is_whole = |sent: &Packet| {
            (sent.source, sent.flits) == (source, flits)
                && (0..flits).all(|flit| arrived[flit].data == (self.payload)(sent, flit))
        };
        let found = flying.iter().position(is_whole).ok_or_else(|| {
            format!("{source} has no packet in flight to it with these {flits} flits")
        })?;
        arrived.clear();
        self.in_flight -= 1;
        Ok(Some(flying.remove(found)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Node 1 sends 10, 11 to node 0. Each arrival is a node, data, a source and `last`.
    fn verdict(arrivals: &[(usize, u64, usize, bool)]) -> Result<usize, String> {
        let mut board = Scoreboard::new(3, |_: &Packet, flit| 10 + flit as u64);
        board.send(Packet { created: 0, source: 1, destination: 0, flits: 2 });
        for &(node, data, peer, last) in arrivals {
            board.receive(node, Transfer { data, peer, last })?;
        }
        Ok(board.in_flight())
    }

    #[test]
    fn only_the_packet_that_was_sent_clears_the_board() {
        let head = (0, 10, 1, false);
        let tail = (0, 11, 1, true);
        assert_eq!(verdict(&[head, tail]), Ok(0));
        assert_eq!(verdict(&[head]), Ok(1));
        for (fault, arrivals) in [
            ("twice", &[head, tail, head, tail][..]),
            ("corrupt", &[head, (0, 12, 1, true)]),
            ("short", &[tail]),
            ("long", &[head, head, tail]),
            ("astray", &[(2, 10, 1, false)]),
            ("mixed", &[head, (0, 11, 2, true)]),
        ] {
            assert!(verdict(arrivals).is_err(), "{fault}");
        }
    }
}
