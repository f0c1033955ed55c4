//! Reads the reply to `get-value`.

use std::io::BufRead;

use rsmt2::parse::SmtParser;

use super::SmtValue;

/// The second parts of `((term value) ...)`, if there are `count` and all are Boolean or rational.
pub(super) fn values(reply: &str, count: usize) -> Option<Vec<SmtValue>> {
    // The parser counts characters as bytes, and no value needs more than ASCII.
    let reply = reply.replace(|character: char| !character.is_ascii(), "?");
    let mut parser = SmtParser::of_str(&reply);
    parser.tag("(").ok()?;
    let values = (0..count).map(|_| {
        parser.tag("(").ok()?;
        parser.get_sexpr().ok()?;
        let value = match parser.try_bool().ok()? {
            Some(truth) => SmtValue::Bool(truth),
            None => number(&mut parser).and_then(lowest_terms)?,
        };
        parser.tag(")").ok().map(|()| value)
    });
    let values = values.collect();
    parser.tag(")").ok().and(values)
}

/// A numeral, a decimal, `(- x)` or `(/ x y)`, as a numerator and a denominator.
fn number(parser: &mut SmtParser<impl BufRead>) -> Option<(i128, i128)> {
    if !parser.try_tag("(").ok()? {
        let text = parser.get_sexpr().ok()?.trim();
        let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
        let scale = 10i128.checked_pow(u32::try_from(fraction.len()).ok()?)?;
        return Some((format!("{whole}{fraction}").parse().ok()?, scale));
    }
    let result = if parser.try_tag("-").ok()? {
        let (numerator, denominator) = number(parser)?;
        (numerator.checked_neg()?, denominator)
    } else {
        parser.tag("/").ok()?;
        let (above, below) = (number(parser)?, number(parser)?);
        (above.0.checked_mul(below.1)?, above.1.checked_mul(below.0)?)
    };
    parser.tag(")").ok().map(|()| result)
}

fn lowest_terms((numerator, denominator): (i128, i128)) -> Option<SmtValue> {
    let (mut divisor, mut rest) = (numerator.checked_abs()?, denominator.checked_abs()?);
    while rest != 0 {
        (divisor, rest) = (rest, divisor % rest);
    }
    let divisor = divisor * denominator.signum();
    Some(SmtValue::Number(numerator.checked_div(divisor)?, denominator / divisor))
}
