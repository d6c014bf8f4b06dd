//! A table of results, as Markdown or CSV.

use crate::Result;
use std::path::Path;

/// A table under construction.
pub struct Sheet {
    title: String,
    rows: Vec<Vec<String>>,
}

impl Sheet {
    /// A table with these column heads.
    pub fn new(title: impl Into<String>, heads: impl IntoIterator<Item = impl ToString>) -> Self {
        Self { title: title.into(), rows: vec![heads.into_iter().map(|head| head.to_string()).collect()] }
    }

    /// Adds a row.
    pub fn row(&mut self, label: impl ToString, cells: impl IntoIterator<Item = String>) {
        self.rows.push([label.to_string()].into_iter().chain(cells).collect());
    }

    /// Prints it as Markdown, with its columns lined up.
    pub fn print(&self) {
        let width =
            |column: usize| self.rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0).max(3);
        let widths: Vec<usize> = (0..self.rows[0].len()).map(width).collect();
        let mut rule: Vec<String> = widths.iter().map(|&width| "-".repeat(width - 1) + ":").collect();
        rule[0] = "-".repeat(widths[0]);
        println!("\n{}\n", self.title);
        for row in [&self.rows[0], &rule].into_iter().chain(&self.rows[1..]) {
            let rest = row.iter().zip(&widths).skip(1).map(|(cell, width)| format!(" {cell:>width$} |"));
            println!("| {:1$} |{2}", row[0], widths[0], rest.collect::<String>());
        }
    }

    /// Prints it, and writes it as `name` in `folder` if there is one.
    pub fn publish(&self, folder: Option<&Path>, name: &str) -> Result {
        self.print();
        if let Some(folder) = folder {
            std::fs::create_dir_all(folder)?;
            let mut writer = csv::Writer::from_path(folder.join(name))?;
            self.rows.iter().try_for_each(|row| writer.write_record(row))?;
            writer.flush()?;
        }
        Ok(())
    }
}

/// A number with this many decimals, or a dash for one that was not measured.
pub fn fixed(value: f64, decimals: usize) -> String {
    if value.is_nan() { "-".into() } else { format!("{value:.decimals$}") }
}
