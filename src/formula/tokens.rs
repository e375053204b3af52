//! Splitting a formula into numbers, names, texts and signs.

use super::{Parsed, mistake};

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Token {
    Number(f64),
    Name(String),
    Text(String),
    /// An operator, a bracket or a keyword.
    Sign(&'static str),
    End,
}

/// Longer ones come first.
const SIGNS: [&str; 20] = [
    "**", "//", "<=", ">=", "==", "!=", "<", ">", "+", "-", "*", "/", "%", "(", ")", "[", "]", ",",
    ".", ":",
];
const KEYWORDS: [&str; 4] = ["and", "or", "not", "in"];
/// What a word processor makes of some signs.
const TYPESET: [(char, &str); 5] = [('≤', "<="), ('≥', ">="), ('≠', "!="), ('−', "-"), ('×', "*")];
/// Signs of other languages, and ours for each.
const FOREIGN: [(char, &str); 5] =
    [('^', "**"), ('=', "=="), ('&', "and"), ('|', "or"), ('!', "not")];

pub(super) fn is_of_a_name(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// Each token, with the place of its first character. The last is `End`.
pub(super) fn tokens(text: &str) -> Parsed<Vec<(Token, usize)>> {
    let (characters, mut found, mut at) = (Vec::from_iter(text.chars()), Vec::new(), 0);
    while let Some(&first) = characters.get(at) {
        if first.is_whitespace() {
            at += 1;
            continue;
        }
        let (token, length) = token(&characters[at..], at)?;
        found.push((token, at));
        at += length;
    }
    found.push((Token::End, at));
    Ok(found)
}

/// The token that `rest` starts with, and its length.
fn token(rest: &[char], at: usize) -> Parsed<(Token, usize)> {
    let first = rest[0];
    if first.is_ascii_digit() || (first == '.' && rest.get(1).is_some_and(char::is_ascii_digit)) {
        return number(rest, at);
    }
    if is_of_a_name(first) {
        let name: String = rest.iter().take_while(|&&c| is_of_a_name(c)).collect();
        let (length, keyword) = (name.chars().count(), KEYWORDS.into_iter().find(|&k| k == name));
        return Ok((keyword.map_or(Token::Name(name), Token::Sign), length));
    }
    if matches!(first, '"' | '\'' | '`') {
        let Some(length) = rest[1..].iter().position(|&c| c == first) else {
            return mistake(at, "a quotation is not closed");
        };
        let inside = rest[1..=length].iter().collect();
        return Ok((
            if first == '`' { Token::Name(inside) } else { Token::Text(inside) },
            length + 2,
        ));
    }
    let starts_with = |sign: &&str| sign.chars().eq(rest.iter().copied().take(sign.len()));
    let meant = |table: &[(char, &'static str)]| table.iter().find(|p| p.0 == first).map(|p| p.1);
    match (SIGNS.into_iter().find(starts_with), meant(&TYPESET), meant(&FOREIGN)) {
        (Some(sign), ..) => Ok((Token::Sign(sign), sign.len())),
        (_, Some(sign), _) => Ok((Token::Sign(sign), 1)),
        (.., Some(ours)) => {
            mistake(at, format!("{first:?} has no meaning; did you mean '{ours}'?"))
        }
        _ => mistake(at, format!("{first:?} has no meaning")),
    }
}

fn number(rest: &[char], at: usize) -> Parsed<(Token, usize)> {
    let goes_on = |i: &usize| match rest[*i] {
        '+' | '-' => matches!(rest[*i - 1], 'e' | 'E'),
        other => other == '.' || is_of_a_name(other),
    };
    let length = (0..rest.len()).take_while(goes_on).count();
    let digits: String = rest[..length].iter().filter(|&&c| c != '_').collect();
    match digits.parse::<f64>() {
        Ok(number) if number.is_finite() => Ok((Token::Number(number), length)),
        Ok(_) => mistake(at, "the number is too large"),
        Err(_) => mistake(at, "this is no number; write a product with '*', and leave out units"),
    }
}
