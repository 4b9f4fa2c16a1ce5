//! Arrays of instances: lines, grids and stacks of grids, open or wrapped.

use std::ops::Deref;

use super::interface::numbered;
use super::{Component, Interface};
use crate::Mesh;
use crate::part::Element;

/// Where an instance is. Row 0 is the northmost, column 0 the westmost, and layer 0 the lowest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub struct Position {
    pub layer: usize,
    pub row: usize,
    pub column: usize,
}

/// The way from an instance to one of its neighbours. A line runs east.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Heading {
    North,
    East,
    South,
    West,
    Up,
    Down,
}

/// The handles of an array of instances. As a slice, it lists them row by row.
#[derive(Clone, Debug)]
pub struct Grid<H> {
    items: Vec<H>,
    /// Layers, rows and columns.
    sizes: [usize; 3],
    wraps: bool,
}

impl Position {
    fn of(number: usize, [_, rows, columns]: [usize; 3]) -> Self {
        Self {
            layer: number / (rows * columns),
            row: number / columns % rows,
            column: number % columns,
        }
    }

    fn coordinates(self) -> [usize; 3] {
        [self.layer, self.row, self.column]
    }
}

impl<H> Grid<H> {
    /// The same with opposite edges joined: a line becomes a ring, and a grid a torus.
    #[must_use]
    pub fn wrapped(self) -> Self {
        Self { wraps: true, ..self }
    }

    /// Each instance with its position.
    pub fn positioned(&self) -> impl Iterator<Item = (Position, &H)> {
        self.items.iter().enumerate().map(|(number, item)| (Position::of(number, self.sizes), item))
    }

    /// The instance next to the one at `at`, unless that is on the edge.
    pub fn neighbour(&self, at: Position, heading: Heading) -> Option<&H> {
        let axis = match heading {
            Heading::Up | Heading::Down => 0,
            Heading::North | Heading::South => 1,
            Heading::East | Heading::West => 2,
        };
        let size = self.sizes[axis];
        let mut place = at.coordinates();
        place[axis] = match heading {
            Heading::Up | Heading::South | Heading::East if self.wraps => {
                (place[axis] + 1).checked_rem(size)?
            }
            Heading::Up | Heading::South | Heading::East => place[axis] + 1,
            _ if self.wraps && place[axis] == 0 => size.checked_sub(1)?,
            _ => place[axis].checked_sub(1)?,
        };
        let is_inside = place.iter().zip(self.sizes).all(|(coordinate, size)| *coordinate < size);
        is_inside
            .then(|| &self.items[(place[0] * self.sizes[1] + place[1]) * self.sizes[2] + place[2]])
    }

    /// Each instance that has a neighbour towards `heading`, and that neighbour.
    pub fn pairs(&self, heading: Heading) -> impl Iterator<Item = (&H, &H)> {
        self.positioned().filter_map(move |(at, item)| Some((item, self.neighbour(at, heading)?)))
    }

    /// Each instance that has none.
    pub fn edge(&self, heading: Heading) -> impl Iterator<Item = &H> {
        self.positioned()
            .filter(move |(at, _)| self.neighbour(*at, heading).is_none())
            .map(|(_, item)| item)
    }
}

impl<H> Deref for Grid<H> {
    type Target = [H];

    fn deref(&self) -> &[H] {
        &self.items
    }
}

impl Mesh {
    /// Adds `count` instances, named `name_0` and so on. A `{}` in `name` takes the number.
    pub fn line<I: Interface>(
        &mut self,
        name: &str,
        count: usize,
        component: &Component<I>,
    ) -> Grid<I::Outside> {
        self.array(name, &[count], |_| component.clone())
    }

    /// Adds a grid of instances, named `name_r0_c0` and so on.
    pub fn grid<I: Interface>(
        &mut self,
        name: &str,
        rows: usize,
        columns: usize,
        component: &Component<I>,
    ) -> Grid<I::Outside> {
        self.array(name, &[rows, columns], |_| component.clone())
    }

    /// Adds instances that may differ with their positions. `sizes` is `[count]`, `[rows, columns]`
    /// or `[layers, rows, columns]`. If `name` has a `{}` for each size, those take the position.
    pub fn array<I: Interface>(
        &mut self,
        name: &str,
        sizes: &[usize],
        mut component_at: impl FnMut(Position) -> Component<I>,
    ) -> Grid<I::Outside> {
        let (sizes, count, suffix) = match *sizes {
            [count] => ([1, 1, count], 1, "_{}"),
            [rows, columns] => ([1, rows, columns], 2, "_r{}_c{}"),
            [layers, rows, columns] => ([layers, rows, columns], 3, "_l{}_r{}_c{}"),
            _ => {
                self.note(Err(format!(
                    "the array `{name}` has {} sizes; give it one to three",
                    sizes.len()
                )));
                ([0; 3], 0, "")
            }
        };
        let pattern = if name.contains("{}") { name.to_owned() } else { format!("{name}{suffix}") };
        let array = name.replace("{}", "");
        let place = |number| {
            let at = Position::of(number, sizes);
            let index = &at.coordinates()[3 - count..];
            let name =
                index.iter().fold(pattern.clone(), |name, coordinate| numbered(&name, *coordinate));
            self.place_element(&name, Element::new(&array, index), &component_at(at))
        };
        Grid { items: (0..sizes.iter().product()).map(place).collect(), sizes, wraps: false }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn numbers(sizes: [usize; 3]) -> Grid<usize> {
        Grid { items: (0..sizes.iter().product()).collect(), sizes, wraps: false }
    }

    fn pairs(grid: &Grid<usize>, heading: Heading) -> Vec<(usize, usize)> {
        grid.pairs(heading).map(|(from, to)| (*from, *to)).collect()
    }

    #[test]
    fn an_open_grid_has_edges_and_a_wrapped_one_none() {
        let grid = numbers([2, 2, 3]);
        assert_eq!(
            pairs(&grid, Heading::North),
            [(3, 0), (4, 1), (5, 2), (9, 6), (10, 7), (11, 8)]
        );
        assert_eq!(pairs(&grid, Heading::Up)[4], (4, 10));
        assert_eq!(Vec::from_iter(grid.edge(Heading::East).copied()), [2, 5, 8, 11]);
        let ring = numbers([1, 1, 3]).wrapped();
        assert_eq!(pairs(&ring, Heading::West), [(0, 2), (1, 0), (2, 1)]);
        assert_eq!(pairs(&ring, Heading::East), [(0, 1), (1, 2), (2, 0)]);
        assert_eq!(ring.edge(Heading::East).count(), 0);
    }
}
