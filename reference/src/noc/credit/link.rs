//! What the sender on a link knows of the buffers at its far end.

use crate::noc::grid::ones;

/// The size of each virtual channel's buffer.
#[derive(Clone, Copy, Default)]
pub struct Capacity {
    pub flits: u8,
    pub packets: u8,
}

#[derive(Clone, Copy, Default)]
pub struct Credits {
    capacity: Capacity,
    /// The channels that must be empty before they take a packet.
    exclusive: u8,
    /// For each channel, what has been sent and not yet credited.
    flits: [u8; 8],
    packets: [u8; 8],
    /// The channels that a packet holds.
    held: u8,
    /// Those that have nothing of any packet.
    pub idle: u8,
    /// Those with room for a flit.
    pub open: u8,
    /// Those that a head may take.
    pub free: u8,
    /// The flits of all channels.
    pub level: u16,
}

impl Credits {
    pub fn new(channels: usize, capacity: Capacity, exclusive: u8) -> Self {
        let mut credits = Self { capacity, exclusive, ..Self::default() };
        (0..channels).for_each(|channel| credits.review(channel));
        credits
    }

    /// The first of `channels` that is idle, or else the first of them.
    pub fn best(&self, channels: u8) -> Option<usize> {
        ones(channels & self.idle).chain(ones(channels)).next()
    }

    pub fn spend(&mut self, channel: usize, is_first: bool, is_last: bool) {
        self.flits[channel] += 1;
        self.packets[channel] += u8::from(is_first);
        self.level += 1;
        assign(&mut self.held, channel, !is_last);
        self.review(channel);
    }

    pub fn regain(&mut self, channel: usize, is_last: bool) {
        self.flits[channel] -= 1;
        self.packets[channel] -= u8::from(is_last);
        self.level -= 1;
        self.review(channel);
    }

    fn review(&mut self, channel: usize) {
        let has_room = self.flits[channel] < self.capacity.flits;
        let most = if self.exclusive >> channel & 1 == 1 { 1 } else { self.capacity.packets };
        let is_held = self.held >> channel & 1 == 1;
        assign(&mut self.open, channel, has_room);
        assign(&mut self.idle, channel, self.packets[channel] == 0);
        assign(&mut self.free, channel, has_room && !is_held && self.packets[channel] < most);
    }
}

fn assign(set: &mut u8, member: usize, is_in: bool) {
    *set = *set & !(1 << member) | u8::from(is_in) << member;
}
