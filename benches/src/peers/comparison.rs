//! A table of bemr beside one peer, with a row for each input.

use crate::race::{Score, spread};
use crate::sheet::{Sheet, fixed};

/// The decimals of each figure in a row.
const DECIMALS: [usize; 5] = [0, 0, 2, 0, 2];

type Figures = [f64; DECIMALS.len()];

pub struct Comparison {
    sheet: Sheet,
    rows: Vec<Figures>,
}

impl Comparison {
    pub fn new(title: &str, peer: &str) -> Self {
        let (share, times) = (format!("% of {peer}'s size"), format!("× {peer}"));
        let heads = ["input", &share, "encode MB/s", &times, "decode MB/s", &times];
        Self { sheet: Sheet::new(title, heads), rows: Vec::new() }
    }

    fn row(&mut self, label: &str, figures: Figures) {
        self.sheet
            .row(label, figures.into_iter().zip(DECIMALS).map(|(figure, decimals)| fixed(figure, decimals)));
    }

    /// Adds a race of bemr, which came first, and the peer.
    pub fn add(&mut self, name: &str, scores: &[Score]) {
        let (ours, peer) = (&scores[0], &scores[1]);
        let size = 100.0 * ours.size as f64 / peer.size as f64;
        let figures = [size, ours.encode, ours.encode / peer.encode, ours.decode, ours.decode / peer.decode];
        self.row(name, figures);
        self.rows.push(figures);
    }

    /// Prints it, with the median and the geometric mean of each column, unless it has no rows.
    pub fn print(mut self) {
        if self.rows.is_empty() {
            return;
        }
        let column = |index: usize| self.rows.iter().map(move |row| row[index]);
        let medians = std::array::from_fn(|index| spread(column(index))[1]);
        let means = std::array::from_fn(|index| {
            (column(index).map(f64::ln).sum::<f64>() / self.rows.len() as f64).exp()
        });
        self.row("median", medians);
        self.row("geometric mean", means);
        self.sheet.print();
    }
}
