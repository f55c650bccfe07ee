//! The shell of a self-contained page, whose policy lets only its own style and script run.

use std::io::{self, Write};

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::Serialize;
use sha2::{Digest, Sha256};

use crate::text::json;
use crate::text::printable;

/// Colours for light and dark, type, and the classes `card`, `tiles`, `faint` and `code`.
const SHARED_STYLE: &str = include_str!("page.css");

/// The parts of a page. Only `title` and `data` are escaped here; build `body` with [`escape`].
pub(crate) struct Page<'a, D> {
    pub(crate) title: &'a str,
    pub(crate) style: &'static str,
    pub(crate) body: &'a str,
    /// Becomes the JSON text of the element with the id `data`.
    pub(crate) data: &'a D,
    /// Runs as a module. The policy forbids it `innerHTML`, `style` attributes and the network.
    pub(crate) script: &'static str,
}

impl<D: Serialize> Page<'_, D> {
    pub(crate) fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        // A browser hashes the text after dropping carriage returns, which a checkout may have added.
        let style = format!("{SHARED_STYLE}{}", self.style).replace('\r', "");
        let script = self.script.replace('\r', "");
        let policy = format!(
            "default-src 'none'; style-src {}; script-src {}; base-uri 'none'; form-action 'none'; \
             require-trusted-types-for 'script'",
            hash_source(&style),
            hash_source(&script)
        );
        write!(
            out,
            r#"<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>{style}</style>
</head>
<body>
{body}
<script type="application/json" id="data">"#,
            title = escape(self.title),
            body = self.body,
        )?;
        json::embed(self.data, out)?;
        writeln!(out, "</script>\n<script type=\"module\">{script}</script>\n</body>\n</html>")
    }
}

fn hash_source(text: &str) -> String {
    format!("'sha256-{}'", BASE64_STANDARD.encode(Sha256::digest(text)))
}

/// Makes any text fit to stand in an element or a quoted attribute.
pub(crate) fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in printable(text).chars() {
        match character {
            '&' | '<' | '>' | '"' | '\'' => escaped += &format!("&#{};", u32::from(character)),
            _ => escaped.push(character),
        }
    }
    escaped
}
