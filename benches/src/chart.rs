//! SVG charts.

use crate::Result;
use crate::race::Score;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use std::path::Path;

const OURS: RGBColor = RGBColor(0xC2, 0x41, 0x0C);
const THEIRS: RGBColor = RGBColor(0x47, 0x55, 0x69);
const GRID: RGBColor = RGBColor(0xE5, 0xE7, 0xEB);
const FONT: &str = "sans-serif";

fn colour(name: &str) -> RGBColor {
    if ["bemr", "paper", "lanes", "bytes"].iter().any(|ours| name.starts_with(ours)) { OURS } else { THEIRS }
}

fn label(name: &str) -> TextStyle<'static> {
    (FONT, 16).into_font().color(&colour(name)).pos(Pos::new(HPos::Left, VPos::Center))
}

/// A bar for each coder's decoding speed.
pub fn bars(path: &Path, title: &str, scores: &[Score]) -> Result {
    let area = SVGBackend::new(path, (900, 110 + 30 * scores.len() as u32)).into_drawing_area();
    area.fill(&WHITE)?;
    let fastest = scores.iter().map(|score| score.decode).fold(1.0, f64::max);
    let mut chart = ChartBuilder::on(&area)
        .caption(title, (FONT, 22))
        .margin(14)
        .x_label_area_size(44)
        .build_cartesian_2d(0.0..fastest * 1.35, 0.0..scores.len() as f64)?;
    let mut mesh = chart.configure_mesh();
    mesh.disable_y_mesh().max_light_lines(0).bold_line_style(GRID).label_style((FONT, 16));
    mesh.x_desc("decoding, MB/s").x_label_formatter(&|x| format!("{x:.0}")).draw()?;
    for (score, y) in scores.iter().rev().zip((0..).map(f64::from)) {
        chart.draw_series([Rectangle::new(
            [(0.0, y + 0.15), (score.decode, y + 0.85)],
            colour(&score.name).filled(),
        )])?;
        let text = Text::new(format!("{:.0}  {}", score.decode, score.name), (8, 0), label(&score.name));
        chart.draw_series([EmptyElement::at((score.decode, y + 0.5)) + text])?;
    }
    Ok(area.present()?)
}

/// Size against speed, for decoding and for encoding. `len` is the bytes of input.
pub fn scatter(path: &Path, scores: &[Score], len: usize) -> Result {
    const HEIGHT: u32 = 520;
    let area = SVGBackend::new(path, (1100, HEIGHT)).into_drawing_area();
    area.fill(&WHITE)?;
    let percent = |score: &Score| 100.0 * score.size as f64 / len as f64;
    let (least, most) =
        scores.iter().map(percent).fold((f64::MAX, 0.0), |(a, b), size| (size.min(a), size.max(b)));
    let sizes = least - 0.2 - (most - least) * 0.1..most + 0.3 + (most - least) * 0.35;
    for (panel, decoding) in area.split_evenly((1, 2)).iter().zip([true, false]) {
        let speed = |score: &Score| if decoding { score.decode } else { score.encode } / 1000.0;
        let top = scores.iter().map(speed).fold(0.0, f64::max) * 1.2;
        let bottom = scores.iter().map(speed).fold(top, f64::min) / 1.3;
        let mut chart = ChartBuilder::on(panel)
            .caption(if decoding { "Decoding" } else { "Encoding" }, (FONT, 24))
            .margin(14)
            .x_label_area_size(46)
            .y_label_area_size(62)
            .build_cartesian_2d(
                sizes.clone(),
                (bottom..top).log_scale().with_key_points(vec![0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0]),
            )?;
        let mut mesh = chart.configure_mesh();
        mesh.max_light_lines(0).bold_line_style(GRID).label_style((FONT, 16)).x_labels(7);
        mesh.y_label_formatter(&|y| y.to_string());
        mesh.x_desc("size, % of the input (less is better)")
            .y_desc("GB/s on one thread, log scale")
            .draw()?;
        // A label that would cover one above it moves down, and a line leads to it.
        let mut sorted: Vec<&Score> = scores.iter().filter(|score| !speed(score).is_nan()).collect();
        sorted.sort_by(|a, b| speed(b).total_cmp(&speed(a)));
        let mut placed: Vec<(i32, i32)> = Vec::new();
        for score in sorted {
            let point = (percent(score), speed(score));
            let colour = colour(&score.name);
            let (x, y) = chart.backend_coord(&point);
            let drop = placed
                .iter()
                .filter(|other| (other.0 - x).abs() < 150)
                .map(|other| other.1 + 14 - y)
                .fold(0, i32::max);
            placed.push((x, y + drop));
            let mark = EmptyElement::at(point)
                + PathElement::new([(0, 0), (34, drop)], colour.mix(0.4))
                + Circle::new((0, 0), 4, colour.filled())
                + Text::new(score.name.clone(), (37, drop), label(&score.name));
            chart.draw_series([mark])?;
        }
    }
    Ok(area.present()?)
}
