//! Numbers: read as doubles and written as ECMAScript writes them (RFC 8785 section 3.2.2.3).

use super::{Fault, Status};

/// Any decimal of this many digits survives a trip through a double of ordinary size.
const SAFE_DIGITS: usize = 15;
/// A halfway point between two doubles has fewer significant digits than this.
const DECIDING_DIGITS: usize = 800;

pub struct Number {
    pub end: usize,
    pub is_digits: bool,
    /// Whether it is certainly written in its canonical form already.
    pub is_canonical: bool,
}

#[inline(always)]
pub fn scan(source: &[u8], start: usize) -> Result<Number, Fault> {
    let byte = |at: usize| source.get(at).copied().unwrap_or(0);
    let digits_from = |from: usize| {
        let mut at = from;
        while byte(at).is_ascii_digit() {
            at += 1;
        }
        if at == from { Err(Status::Syntax.at(at)) } else { Ok(at) }
    };
    let first = start + usize::from(byte(start) == b'-');
    let is_below_one = byte(first) == b'0';
    let point = if is_below_one { first + 1 } else { digits_from(first)? };
    let mut end = point;
    let mut is_canonical = point - first <= SAFE_DIGITS && !(is_below_one && first > start);
    if byte(end) == b'.' {
        end = digits_from(end + 1)?;
        // ECMAScript drops trailing zeros, and takes an exponent below 0.000001.
        let is_tiny = is_below_one && source[point..].starts_with(b".000000");
        is_canonical = end - first - 1 <= SAFE_DIGITS && byte(end - 1) != b'0' && !is_tiny;
    }
    if byte(end) | 0x20 == b'e' {
        end = digits_from(end + 1 + usize::from(matches!(byte(end + 1), b'+' | b'-')))?;
        is_canonical = false;
    }
    Ok(Number { end, is_digits: first == start && end == point, is_canonical })
}

/// The canonical form of a number that `scan` accepted, and whether that form loses digits. Nothing if it overflows.
#[inline(never)]
pub fn rewrite<'a>(written: &[u8], buffer: &'a mut ryu_js::Buffer) -> Option<(&'a [u8], bool)> {
    let value = if written.len() <= DECIDING_DIGITS { parse(written) } else { parse(&shortened(written)) };
    if !value.is_finite() {
        return None;
    }
    let canonical = buffer.format_finite(value).as_bytes();
    Some((canonical, canonical != written && !significant_digits(written).eq(significant_digits(canonical))))
}

fn parse(written: &[u8]) -> f64 {
    core::str::from_utf8(written).ok().and_then(|text| text.parse().ok()).expect("a number that was scanned")
}

/// A short number that rounds to the same double. `str::parse` stops reading an exponent after about six digits, which
/// is wrong when as many zeros offset it.
#[cold]
fn shortened(written: &[u8]) -> Vec<u8> {
    let (mantissa, exponent) = split_exponent(written);
    let whole_digits = mantissa.iter().take_while(|&&byte| byte != b'.').filter(|byte| byte.is_ascii_digit()).count();
    let leading_zeros = mantissa.iter().filter(|byte| byte.is_ascii_digit()).take_while(|&&byte| byte == b'0').count();
    let digits = exponent.iter().filter(|byte| byte.is_ascii_digit());
    let size = digits.fold(0_i64, |size, digit| (size * 10 + i64::from(digit - b'0')).min(1 << 40));
    let scale = (if exponent.contains(&b'-') { -size } else { size }) + whole_digits as i64 - leading_zeros as i64;

    let mut short = if written[0] == b'-' { b"-0.".to_vec() } else { b"0.".to_vec() };
    let mut digits = significant_digits(written);
    short.extend(digits.by_ref().take(DECIDING_DIGITS));
    short.push(if digits.next().is_some() { b'1' } else { b'0' });
    short.extend([b'e', if scale < 0 { b'-' } else { b'+' }]);
    short.extend([100, 10, 1].map(|place| b'0' + (scale.abs().min(999) / place % 10) as u8));
    short
}

fn split_exponent(number: &[u8]) -> (&[u8], &[u8]) {
    number.split_at(number.iter().position(|byte| byte | 0x20 == b'e').unwrap_or(number.len()))
}

/// From the first digit that is not zero to the last.
fn significant_digits(number: &[u8]) -> impl Iterator<Item = u8> {
    let mantissa = split_exponent(number).0;
    let counts = |byte: &u8| matches!(byte, b'1'..=b'9');
    let start = mantissa.iter().position(counts).unwrap_or(0);
    let end = mantissa.iter().rposition(counts).map_or(0, |last| last + 1);
    mantissa[start..end].iter().copied().filter(|&byte| byte != b'.')
}
