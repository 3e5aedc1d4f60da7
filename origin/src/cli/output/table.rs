//! Tables aligned with tabs exactly as Keto's are, since scripts cut them by position.

use super::escape_controls;

const TAB_WIDTH: usize = 8;

/// Rows of cells. A column is aligned over each run of rows that have it.
#[derive(Debug, Default)]
pub struct Table {
    rows: Vec<Vec<String>>,
}

impl Table {
    pub fn push(&mut self, cells: &[impl AsRef<str>]) {
        self.rows
            .push(cells.iter().map(|cell| escape_controls(cell.as_ref()).into_owned()).collect());
    }

    pub fn render(mut self) -> String {
        let width = |cell: &String| cell.chars().count();
        for column in 0..self.rows.iter().map(Vec::len).max().unwrap_or(0) {
            for run in self.rows.split_mut(|row| row.len() <= column) {
                let widest = run.iter().filter_map(|row| row.get(column)).map(width).max();
                let end = (widest.unwrap_or(0) + 1).next_multiple_of(TAB_WIDTH);
                for cell in run.iter_mut().filter_map(|row| row.get_mut(column)) {
                    *cell += &"\t".repeat((end - width(cell)).div_ceil(TAB_WIDTH));
                }
            }
        }
        self.rows.iter().map(|row| row.concat() + "\n").collect()
    }
}
