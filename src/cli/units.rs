//! Times and sizes as people type them.

use std::time::Duration;

/// A number and its unit, in the unit whose factor is 1.
fn scaled(text: &str, factor: impl Fn(&str) -> Option<f64>) -> Option<f64> {
    let text = text.trim().to_ascii_lowercase();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    Some(number.trim().parse::<f64>().ok()? * factor(unit)?).filter(|&value| value > 0.0)
}

pub(super) fn duration(text: &str) -> Result<Duration, &'static str> {
    const YEAR: f64 = 365.0 * 86_400.0;
    let seconds = scaled(text, |unit| match unit {
        "ms" => Some(1e-3),
        "" | "s" => Some(1.0),
        "m" | "min" => Some(60.0),
        "h" => Some(3600.0),
        _ => None,
    });
    let seconds = seconds.ok_or("expected a time above zero, such as 90 (seconds), 500ms, 10m or 2h")?;
    Ok(Duration::from_secs_f64(seconds.clamp(1e-3, YEAR)))
}

pub(super) fn mebibytes(text: &str) -> Result<u64, &'static str> {
    let size = scaled(text, |unit| match unit {
        "" | "m" | "mb" | "mib" => Some(1.0),
        "g" | "gb" | "gib" => Some(1024.0),
        _ => None,
    });
    Ok(size.ok_or("expected a size above zero, such as 512 (MiB), 512M or 4G")?.ceil() as u64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_scale_the_number() {
        let times = ["90", "1.5m", "90 s", "90000ms", "0.025H"].map(|text| duration(text).unwrap().as_secs());
        assert_eq!(times, [90; 5]);
        assert_eq!(["512", "512M", "0.5 GiB"].map(mebibytes), [Ok(512); 3]);
    }

    #[test]
    fn anything_else_is_refused() {
        for text in ["", "0", "-1", "inf", "nan", "1e9", "1,5", "5x", "m"] {
            assert!(duration(text).is_err() && mebibytes(text).is_err(), "{text}");
        }
    }
}
