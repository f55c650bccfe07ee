//! Source files, places in them, and the messages that point there.

/// One file of a program.
pub(crate) struct Source {
    pub(crate) name: String,
    pub(crate) text: String,
}

/// A range of bytes in one of the program's files.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Span {
    pub(crate) file: usize,
    pub(crate) start: usize,
    pub(crate) end: usize,
}

impl Span {
    pub(crate) fn error(self, message: impl Into<String>) -> Diagnostic {
        Diagnostic { span: self, message: message.into(), help: None }
    }

    /// The place as `file:line:column`.
    pub(crate) fn place(self, sources: &[Source]) -> String {
        let source = &sources[self.file];
        let before = &source.text[..self.start];
        let column = before.chars().rev().take_while(|&c| c != '\n').count();
        format!("{}:{}:{}", source.name, before.matches('\n').count() + 1, column + 1)
    }
}

/// A mistake in a program.
#[derive(Debug)]
pub(crate) struct Diagnostic {
    span: Span,
    message: String,
    help: Option<String>,
}

impl Diagnostic {
    pub(crate) fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// Offers the known name nearest to a misspelt one, if any is near.
    pub(crate) fn suggest<'a>(self, written: &str, known: impl Iterator<Item = &'a str>) -> Self {
        let tolerance = (written.len() / 3).clamp(1, 3);
        let nearest = known
            .filter(|name| name.len().abs_diff(written.len()) <= tolerance)
            .map(|name| (strsim::osa_distance(written, name), name))
            .min();
        match nearest {
            Some((distance, name)) if distance <= tolerance => self.help(format!("did you mean `{name}`?")),
            _ => self,
        }
    }

    /// The message, with the line at fault and a mark under the place.
    pub(crate) fn render(&self, sources: &[Source]) -> String {
        let Span { file, start, end } = self.span;
        let text = &sources[file].text;
        let before = text[..start].rsplit('\n').next().unwrap_or_default();
        let rest = text[start..].lines().next().unwrap_or_default();
        let line: String =
            before.chars().chain(rest.chars()).map(|c| if c.is_control() { ' ' } else { c }).collect();
        let indent = " ".repeat(before.chars().count());
        let mark = "^".repeat(text[start..end].chars().take(rest.chars().count()).count().max(1));
        let help = self.help.as_ref().map(|help| format!("\n  = {help}")).unwrap_or_default();
        format!("{}: {}\n  | {line}\n  | {indent}{mark}{help}", self.span.place(sources), self.message)
    }
}
