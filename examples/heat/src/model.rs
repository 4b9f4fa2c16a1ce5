//! The same plate in plain software.

/// One cycle. `plate[row][column]` is a temperature.
pub fn step(plate: &[Vec<u64>], heater: u64) -> Vec<Vec<u64>> {
    let at = |row: usize, column: usize| {
        plate.get(row).and_then(|row| row.get(column)).map_or(0, |&heat| heat)
    };
    let mean = |row: usize, column: usize| {
        let west = if column == 0 { heater } else { at(row, column - 1) };
        let north = if row == 0 { 0 } else { at(row - 1, column) };
        (north + at(row, column + 1) + at(row + 1, column) + west) / 4
    };
    (0..plate.len())
        .map(|row| (0..plate[row].len()).map(|column| mean(row, column)).collect())
        .collect()
}
