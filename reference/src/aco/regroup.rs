//! Which position each row stands for, and which item each column, when those are cut into blocks.

use super::colony::{Pheromone, Xorshift, below};

pub struct Grouping {
    pub positions: Vec<usize>,
    pub items: Vec<usize>,
    generator: Xorshift,
    shuffles: bool,
}

/// A permutation of the bytes.
fn scramble(position: u8, random: u32) -> u8 {
    let [_, first, second, third] = random.to_le_bytes();
    let mixed = (position ^ first).wrapping_mul(5).wrapping_add(second);
    let mixed = (mixed ^ mixed >> 3).wrapping_mul(33).wrapping_add(third);
    mixed ^ mixed << 3
}

impl Grouping {
    pub fn new(size: usize, seed: u32) -> Self {
        let positions = (0..size).collect();
        let items = (0..size).collect();
        Self { positions, items, generator: Xorshift::new(seed, 0xffff), shuffles: false }
    }

    /// Rotates or shuffles the positions, in turn, and puts the item that `elite` has at each on
    /// the diagonal. Returns `pheromone` with each value following its position and item.
    pub fn regroup(&mut self, elite: &[usize], pheromone: &Pheromone) -> Pheromone {
        let size = elite.len();
        let random = self.generator.draw();
        let mut positions: Vec<usize> = (0..size).collect();
        match self.shuffles {
            true => positions.sort_by_key(|&position| scramble(position as u8, random)),
            false => positions.rotate_left(below(random, size as u32) as usize),
        }
        let items: Vec<usize> = positions.iter().map(|&position| elite[position]).collect();
        let rows = inverse(&self.positions);
        let columns = inverse(&self.items);
        let row = |&position: &usize| {
            items.iter().map(|&item| pheromone.0[rows[position]][columns[item]]).collect()
        };
        let moved = Pheromone(positions.iter().map(row).collect());
        self.positions = positions;
        self.items = items;
        self.shuffles = !self.shuffles;
        moved
    }
}

pub fn inverse(permutation: &[usize]) -> Vec<usize> {
    let mut inverse = vec![0; permutation.len()];
    permutation.iter().enumerate().for_each(|(index, &value)| inverse[value] = index);
    inverse
}
