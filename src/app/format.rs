//! Numbers as people read them.

use crate::mesh::Unit;

/// Writes lengths of one mesh.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ruler {
    pub diagonal: f64,
    pub unit: Option<Unit>,
}

impl Ruler {
    pub fn symbol(&self) -> &'static str {
        self.unit.map_or("units", Unit::symbol)
    }

    pub fn to_percent(self, length: f64) -> f64 {
        length / self.diagonal * 100.0
    }

    pub fn length(&self, length: f64) -> String {
        format!("{} {}", number(length), self.symbol())
    }

    pub fn percent(&self, length: f64) -> String {
        format!("{} %", number(self.to_percent(length)))
    }

    pub fn both(&self, length: f64) -> String {
        format!("{} ({})", self.percent(length), self.length(length))
    }

    /// In per cent and in units, both still bounds.
    pub fn bound(&self, length: f64) -> [String; 2] {
        [format!("{} %", bound(self.to_percent(length))), format!("{} {}", bound(length), self.symbol())]
    }

    /// A measured length, with the digits of a bound so that it never reads higher than one.
    pub fn measured(&self, length: f64) -> [String; 2] {
        let [percent, units] = [self.to_percent(length), length].map(|value| significant(value, 4));
        [format!("{percent} %"), format!("{units} {}", self.symbol())]
    }
}

/// Rounded up to four digits; with fewer it would often read higher than the tolerance that it is within.
pub fn bound(value: f64) -> String {
    if value <= 0.0 {
        return number(value);
    }
    let step = 10f64.powf(value.log10().floor() - 3.0);
    // The slack keeps a value that has four digits already from rising by its own rounding error.
    significant((value / step - 1e-9).ceil() * step, 4)
}

/// Three significant digits, without trailing zeros.
pub fn number(value: f64) -> String {
    significant(value, 3)
}

/// With the digits of a bound where they fit, so that a tolerance of 1.005 does not read as 1.
pub fn setting(value: f64) -> String {
    significant(value, if value < 1e-3 { 3 } else { 4 })
}

fn significant(value: f64, digits: usize) -> String {
    if value == 0.0 || !value.is_finite() {
        return value.abs().to_string();
    }
    let exponent = value.abs().log10().floor() as isize;
    if !(-5..7).contains(&exponent) {
        return format!("{value:.*e}", digits - 1);
    }
    let text = format!("{value:.*}", (digits - 1).saturating_add_signed(-exponent));
    if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.').to_owned() } else { text }
}

/// With commas between the thousands.
pub fn count(value: usize) -> String {
    match value {
        0..1000 => value.to_string(),
        _ => format!("{},{:03}", count(value / 1000), value % 1000),
    }
}

/// A count with its noun, such as "1 hole" or "2 holes".
pub fn counted(value: usize, noun: &str) -> String {
    format!("{} {noun}{}", count(value), if value == 1 { "" } else { "s" })
}

pub fn seconds(value: f64) -> String {
    format!("{value:.*} s", if value < 10.0 { 2 } else { 1 })
}

/// Reads a typed number. A decimal comma and a trailing unit are welcome.
pub fn parse_number(text: &str) -> Option<f64> {
    let digits = text.trim().trim_end_matches(|c: char| !c.is_ascii_digit() && c != '.');
    digits.replace(',', ".").parse().ok().filter(|value: &f64| value.is_finite())
}

/// Reads a typed count, with or without commas and spaces between the thousands.
pub fn parse_count(text: &str) -> Option<f64> {
    parse_number(&text.replace([',', ' ', '_'], ""))
}

/// With a capital letter first.
pub fn sentence(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().map(|first| first.to_uppercase().chain(letters).collect()).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_short() {
        assert_eq!(
            [0.0, 0.02, 100.0, 1234.5, -0.012_34, 1e-9].map(number),
            ["0", "0.02", "100", "1234", "-0.0123", "1.00e-9"]
        );
        assert_eq!([7, 1000, 4_300_021].map(count), ["7", "1,000", "4,300,021"]);
    }

    #[test]
    fn a_bound_is_never_shown_smaller_than_it_is() {
        let ruler = Ruler { diagonal: 10.0, unit: Some(Unit::Millimetre) };
        assert_eq!(ruler.bound(0.012_341), ["0.1235 %", "0.01235 mm"]);
        assert_eq!(ruler.measured(0.012_349), ruler.bound(0.012_349));
        assert_eq!(ruler.bound(0.01), ["0.1 %", "0.01 mm"]);
    }

    #[test]
    fn typed_values_may_carry_units_and_commas() {
        assert_eq!(["0,5 %", "1e-3mm", "NaN", ""].map(parse_number), [Some(0.5), Some(0.001), None, None]);
        assert_eq!(parse_count("12,000"), Some(12_000.0));
    }
}
