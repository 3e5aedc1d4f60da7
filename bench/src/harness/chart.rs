//! The README's chart: how many times faster Stile is than each peer, on a scale of logarithms.

use std::path::Path;

use anyhow::Result;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::timing::Spread;

const WIDTH: u32 = 760;
const ROW_HEIGHT: u32 = 30;
const LABELS_WIDTH: u32 = 300;
const BAR: RGBColor = RGBColor(0x2f, 0x6f, 0xde);
const INK: RGBColor = RGBColor(0x24, 0x29, 0x2f);

pub fn draw(leads: &[(String, Spread)], path: &Path) -> Result<()> {
    let area = SVGBackend::new(path, (WIDTH, 90 + ROW_HEIGHT * leads.len() as u32));
    let area = area.into_drawing_area();
    area.fill(&WHITE)?;
    let font = |size| ("sans-serif", size).into_font().color(&INK);
    // With room for the figure after the longest bar.
    let end = leads.iter().map(|(_, lead)| lead.most).fold(10.0, f64::max) * 4.0;
    let mut chart = ChartBuilder::on(&area)
        .caption("How many times faster Stile is, with the range of the rounds", font(19))
        .margin(12)
        .margin_left(LABELS_WIDTH)
        .x_label_area_size(24)
        .build_cartesian_2d((1.0..end).log_scale(), leads.len() as f64..0.0)?;
    chart
        .configure_mesh()
        .disable_y_mesh()
        .max_light_lines(0)
        .label_style(font(15))
        .x_label_formatter(&|times| format!("{times}×"))
        .draw()?;

    for ((name, lead), top) in leads.iter().zip((0..).map(f64::from)) {
        let (plot, middle) = (chart.plotting_area(), top + 0.5);
        plot.draw(&Rectangle::new([(1.0, top + 0.2), (lead.median, top + 0.8)], BAR.filled()))?;
        plot.draw(&PathElement::new([(lead.least, middle), (lead.most, middle)], INK))?;
        let figure = format!("{:.*}×", usize::from(lead.median < 10.0), lead.median);
        for (text, at, offset, side) in
            [(name, 1.0, -8, HPos::Right), (&figure, lead.most, 6, HPos::Left)]
        {
            let (x, y) = chart.backend_coord(&(at, middle));
            area.draw_text(text, &font(16).pos(Pos::new(side, VPos::Center)), (x + offset, y))?;
        }
    }
    Ok(area.present()?)
}
