//! A drawing as SVG or PNG, and what all drawings share.

use std::fmt::Display;

use base64::Engine;
use maud::{Markup, html};
use resvg::{tiny_skia, usvg};

use crate::formats::text::Inert;

pub(crate) const INK: &str = "#222222";
pub(super) const FAINT_INK: &str = "#5f5f5f";
pub(super) const RULE: &str = "#e2e2e2";
/// Okabe and Ito's, which colour-blind readers can tell apart. Their yellow is too faint on white.
pub(crate) const COLOURS: [&str; 8] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#000000", "#56b4e9", "#8c8c8c"];
/// A wide font's mean letter, since no font is measured.
pub(super) const LETTER: f64 = 7.4;
pub(super) const LINE: f64 = 18.0;
const FONT: &str = "DejaVu Sans";

pub(crate) struct Picture {
    pub(super) size: [f64; 2],
    pub(crate) title: String,
    pub(super) body: Markup,
    /// It lies beneath the body.
    pub(super) raster: Option<Raster>,
}

/// Coloured cells, row by row from the top.
pub(super) struct Raster {
    pub(super) corner: [f64; 2],
    pub(super) extent: [f64; 2],
    pub(super) size: [usize; 2],
    pub(super) palette: Vec<[u8; 3]>,
    pub(super) cells: Vec<u8>,
}

/// A coordinate, to a tenth of a pixel.
pub(super) fn px(value: f64) -> f64 {
    (value.clamp(-1e7, 1e7) * 10.0).round() / 10.0
}

/// A user's text, cut to so many letters.
pub(super) fn label(text: impl Display, letters: usize) -> String {
    let text = Inert(text).to_string().replace(['\u{fffe}', '\u{ffff}'], "?");
    match text.chars().count() > letters {
        true => text.chars().take(letters.saturating_sub(1)).chain(['…']).collect(),
        false => text,
    }
}

/// The title and the remarks below it, with the height that they take.
pub(super) fn heading(title: &str, remarks: &[String], width: f64) -> (Markup, f64) {
    let letters = ((width - 24.0) / (0.9 * LETTER)) as usize;
    let mut lines = Vec::<String>::new();
    for remark in remarks {
        for (place, word) in label(remark, 3 * letters).split(' ').enumerate() {
            let fits = |line: &&mut String| line.chars().count() + word.chars().count() < letters;
            match lines.last_mut().filter(|_| place > 0).filter(fits) {
                Some(line) => *line += &format!(" {word}"),
                None => lines.push(label(word, letters)),
            }
        }
    }
    let markup = html! {
        text x="12" y="24" font-size="16" { (label(title, ((width - 24.0) / (1.2 * LETTER)) as usize)) }
        @for (line, place) in lines.iter().zip(0..) {
            text x="12" y=(43 + 16 * place) font-size="12" fill=(FAINT_INK) { (line) }
        }
    };
    (markup, 42.0 + 16.0 * lines.len() as f64)
}

/// What lies outside the rectangle is cut off. Unlike a clip path, this needs no id on the page.
pub(super) fn clipped([x, y]: [f64; 2], [width, height]: [f64; 2], content: Markup) -> Markup {
    let view = format!("{x} {y} {width} {height}");
    html! { svg x=(x) y=(y) width=(width) height=(height) viewBox=(view) { (content) } }
}

/// It reads upwards, with its middle at this place.
pub(super) fn upright_text([x, y]: [f64; 2], text: &str) -> Markup {
    let turn = format!("translate({} {})rotate(-90)", px(x), px(y));
    html! { text transform=(turn) text-anchor="middle" { (label(text, 48)) } }
}

pub(super) fn data_url(media_type: &str, bytes: &[u8]) -> String {
    format!("data:{media_type};base64,{}", base64::engine::general_purpose::STANDARD.encode(bytes))
}

impl Picture {
    /// A row for each heading, with the pictures under it side by side.
    pub(crate) fn sheet(pictures: &[(String, Self)]) -> Self {
        let (mut size, mut parts) = ([0.0_f64; 2], Vec::new());
        for row in pictures.chunk_by(|a, b| a.0 == b.0) {
            let (mut left, top) = (0.0, size[1] + 2.0 * LINE);
            parts.push(
                html! { text x="12" y=(top - 8.0) font-size="18" { (label(&row[0].0, 80)) } },
            );
            for (_, picture) in row {
                parts.push(
                    html! { g transform={ "translate(" (left) " " (top) ")" } { (picture.body) } },
                );
                left += picture.size[0].ceil();
                size = [size[0].max(left), size[1].max(top + picture.size[1].ceil())];
            }
        }
        let body = html! { @for part in parts { (part) } };
        Self { size, title: "florust report".to_owned(), body, raster: None }
    }

    pub(super) fn to_markup(&self) -> Markup {
        self.document(html! {
            rect width="100%" height="100%" fill="#ffffff" {}
            @if let Some(raster @ Raster { corner: [x, y], extent: [width, height], .. }) = &self.raster {
                image x=(x) y=(y) width=(width) height=(height) preserveAspectRatio="none"
                    image-rendering="optimizeSpeed" style="image-rendering:pixelated"
                    href=(data_url("image/png", &raster.to_png())) {}
            }
        })
    }

    pub(crate) fn to_svg(&self) -> Vec<u8> {
        (self.to_markup().into_string() + "\n").into_bytes()
    }

    /// Large enough for each cell of the raster to have a pixel.
    pub(crate) fn to_png(&self) -> Result<Vec<u8>, String> {
        let cells = self
            .raster
            .iter()
            .flat_map(|own| [0, 1].map(|axis| own.size[axis] as f64 / own.extent[axis]));
        let scale = cells.fold(1.5, f64::max).min(6.0);
        let [width, height] = self.size.map(|length| (length * scale).ceil() as u32);
        let mut pixels = tiny_skia::Pixmap::new(width, height).ok_or("the picture is too large")?;
        pixels.fill(tiny_skia::Color::WHITE);
        self.raster.iter().for_each(|raster| raster.paint(&mut pixels, scale));

        let resolvers = usvg::Resolvers { font: &OwnFont, ..Default::default() };
        let tree = usvg::Tree::from_str(
            &self.document(html! {}).into_string(),
            &Default::default(),
            &resolvers,
        );
        let transform = tiny_skia::Transform::from_scale(scale as f32, scale as f32);
        resvg::render(&tree.map_err(|error| error.to_string())?, transform, &mut pixels.as_mut());
        let colours =
            Vec::from_iter(pixels.data().chunks(4).flat_map(|own| [own[0], own[1], own[2]]));
        Ok(encode([width, height], None, &colours))
    }

    fn document(&self, background: Markup) -> Markup {
        let [width, height] = self.size.map(f64::ceil);
        html! {
            svg xmlns="http://www.w3.org/2000/svg" width=(width) height=(height)
                viewBox={ "0 0 " (width) " " (height) } role="img" aria-label=(label(&self.title, 200))
                font-family={ (FONT) ",Verdana,sans-serif" } font-size="13" fill=(INK)
            { (background) (self.body) }
        }
    }
}

/// With it, a PNG looks the same on a machine without fonts.
struct OwnFont;

impl usvg::FontResolver for OwnFont {
    fn select_font(&self, _: &usvg::Font) -> Option<usvg::FontKey> {
        Some(usvg::FontKey(0))
    }

    fn select_fallback(
        &self,
        _: char,
        _: &usvg::Font,
        _: &[usvg::FontKey],
    ) -> Option<usvg::FontKey> {
        None
    }

    fn load(&self, _: usvg::FontKey) -> Option<usvg::FontData> {
        Some(usvg::FontData::new(dejavu::sans::regular(), 0))
    }
}

impl Raster {
    fn to_png(&self) -> Vec<u8> {
        encode(self.size.map(|cells| cells as u32), Some(self.palette.as_flattened()), &self.cells)
    }

    fn paint(&self, pixels: &mut tiny_skia::Pixmap, scale: f64) {
        let [columns, rows] = [0, 1].map(|axis| {
            let ends = [0.0, self.extent[axis]]
                .map(|own| ((self.corner[axis] + own) * scale).round() as usize);
            let cell =
                |pixel| (2 * (pixel - ends[0]) + 1) * self.size[axis] / (2 * (ends[1] - ends[0]));
            Vec::from_iter((ends[0]..ends[1]).map(|pixel| (pixel, cell(pixel))))
        });
        let (width, data) = (pixels.width() as usize, pixels.data_mut());
        for (y, row) in rows {
            for &(x, column) in &columns {
                let colour = self.palette[usize::from(self.cells[row * self.size[0] + column])];
                data[4 * (y * width + x)..][..3].copy_from_slice(&colour);
            }
        }
    }
}

fn encode([width, height]: [u32; 2], palette: Option<&[u8]>, data: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(palette.map_or(png::ColorType::Rgb, |_| png::ColorType::Indexed));
    encoder.set_deflate_compression(png::DeflateCompression::Level(3));
    encoder.set_filter(png::Filter::Up);
    palette.into_iter().for_each(|palette| encoder.set_palette(palette));
    let written = encoder.write_header().and_then(|mut writer| writer.write_image_data(data));
    written.expect("the data fill the picture, and memory takes any");
    bytes
}
