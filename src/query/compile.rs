//! Text in, a checked query out.

use regex_lite::Regex;
use rustc_hash::FxHashMap;

use super::counts::{self, counted_by};
use super::infer;
use super::schema::{self, NUMBER, variable_for};
use super::statements::{Goal, parse_question, terms_mut, terms_of, unquote, variables};
use crate::datalog::ast::{self, Item, Name, Role, TermKind};
use crate::datalog::program::{Atom, Kind, Literal, Program, RelationId, Term, TypeId};
use crate::datalog::strata::{Components, Dependency, dependencies};
use crate::datalog::{Diagnostic, Source, compile_items, lexer, parser};
use crate::error::{Error, Result};

/// The most variables in a rule, and also the most literals, heads and columns.
pub(super) const LARGEST_RULE: usize = 64;
const MOST_RULES: usize = 2000;
const GOAL: &str = "#goal";

type Checked<T> = std::result::Result<T, Diagnostic>;

pub(crate) struct Query {
    sources: Vec<Source>,
    pub(super) program: Program,
    /// The relation that holds the answer, and a name for each of its columns.
    pub(super) goal: Option<(RelationId, Vec<String>)>,
    /// The relations that the goal needs, each group after those it reads.
    pub(super) strata: Vec<Vec<RelationId>>,
    /// For the function of each count, the relation whose rows it counts.
    pub(super) counted: FxHashMap<usize, RelationId>,
    /// By constant.
    pub(super) patterns: FxHashMap<usize, Regex>,
}

impl Query {
    /// Checks the rules, and the goal if there is one. The goal's text may start with more rules.
    pub fn compile<'a>(
        rules: impl IntoIterator<Item = &'a Source>,
        goal: Option<&'a Source>,
    ) -> Result<Self> {
        let copy = |source: &Source| Source { name: source.name.clone(), text: source.text.clone() };
        let sources: Vec<_> =
            std::iter::once(schema::source()).chain(rules.into_iter().chain(goal).map(copy)).collect();
        match Self::check(&sources, goal.is_some()) {
            Ok(query) => Ok(Self { sources, ..query }),
            Err(mistake) => Err(Error::new(mistake.render(&sources))),
        }
    }

    fn check(sources: &[Source], has_goal: bool) -> Checked<Self> {
        let mut written = Written::default();
        for (file, source) in sources.iter().enumerate() {
            if has_goal && file + 1 == sources.len() {
                let (items, goal) = parse_question(file, &source.text)?;
                items.into_iter().try_for_each(|item| written.add(item, sources))?;
                written.add_goal(goal, sources)?;
            } else {
                let items = parser::parse(lexer::tokens(file, &source.text)?)?;
                match file {
                    0 => written.declarations = items,
                    _ => items.into_iter().try_for_each(|item| written.add(item, sources))?,
                }
            }
        }
        let Written { declarations: mut items, rules, columns, .. } = written;
        items.extend(infer::declarations(&items, &rules)?);
        items.extend(rules.into_iter().map(Item::Rule));
        let program = compile_items(&items)?;

        let ids: FxHashMap<_, _> = program.relations().map(|(id, relation)| (&*relation.name, id)).collect();
        let counted = ids.iter().filter_map(|(name, id)| Some((id.0, ids[&*counted_by(name)?]))).collect();
        let goal = ids.get(GOAL).map(|&goal| (goal, columns));
        let patterns = patterns(&program)?;
        let strata = strata(&program, &counted, goal.as_ref().map(|goal| goal.0))?;
        Ok(Self { sources: Vec::new(), program, goal, strata, counted, patterns })
    }

    /// The built-in relations that the goal needs.
    pub(super) fn inputs(&self) -> impl Iterator<Item = &str> {
        let needed = self.strata.iter().flatten().map(|&id| &self.program[id]);
        needed.filter(|relation| relation.kind == Kind::Input).map(|relation| &*relation.name)
    }

    pub(super) fn is_number(&self, ty: TypeId) -> bool {
        self.program[ty].name == NUMBER
    }

    /// A misspelt label would make an app look clean, so each one that the policy lacks gets a message.
    pub fn unknown_labels(&self, labels: &[String]) -> Vec<String> {
        let program = &self.program;
        let needed = self.strata.concat();
        let rules = program.rules.iter().filter(|rule| !rule.body.is_empty());
        let rules = rules.filter(|rule| rule.heads.iter().any(|head| needed.contains(&head.relation)));
        let atoms = rules.flat_map(|rule| &rule.body).filter_map(Literal::atom);
        let mut messages = Vec::new();
        for atom in atoms.filter(|atom| program[atom.relation].kind == Kind::Input) {
            for (column, term) in program[atom.relation].columns.iter().zip(&atom.terms) {
                let (true, &Term::Constant(constant)) = (column.name.ends_with("label"), term) else {
                    continue;
                };
                let label = unquote(&program.constants[constant].name);
                if !labels.contains(&label) {
                    let unknown = atom.span.error(format!("the policy has no label `{label}`"));
                    let unknown = unknown.help(format!("its labels are {}", labels.join(", ")));
                    messages.push(
                        unknown.suggest(&label, labels.iter().map(String::as_str)).render(&self.sources),
                    );
                }
            }
        }
        messages
    }
}

/// The statements so far, in the language that the checker knows.
#[derive(Default)]
struct Written {
    declarations: Vec<Item>,
    rules: Vec<ast::Rule>,
    rules_with_bodies: usize,
    columns: Vec<String>,
}

impl Written {
    fn add(&mut self, item: Item, sources: &[Source]) -> Checked<()> {
        let refused = match item {
            Item::Rule(mut rule) => {
                name_terms(&mut rule, sources);
                return self.add_rule(rule);
            }
            Item::Relation(declared @ ast::Declaration { role: Role::Local | Role::Table, .. }) => {
                self.declarations.push(Item::Relation(ast::Declaration { role: Role::Local, ..declared }));
                return Ok(());
            }
            // An enum's constants are text of a type of their own.
            Item::Type { name, doc, variants } if !variants.is_empty() => {
                let constant =
                    |variant| Item::Constant(ast::Typed { name: variant, type_name: name.clone() });
                self.declarations.extend(variants.into_iter().map(constant));
                self.declarations.push(Item::Type { name, doc, variants: Vec::new() });
                return Ok(());
            }
            Item::Relation(ast::Declaration { name, .. })
            | Item::Type { name, .. }
            | Item::Constant(ast::Typed { name, .. })
            | Item::Gate(name) => name,
        };
        let help = "a query has `.decl name(column: Text, other: Number)` and `.enum`";
        Err(refused.span.error("only the analysis's own rules can declare this").help(help))
    }

    fn add_rule(&mut self, rule: ast::Rule) -> Checked<()> {
        let (first, span) = (self.rules.len(), rule.heads[0].name.span);
        self.rules_with_bodies += usize::from(!rule.body.is_empty());
        if self.rules_with_bodies > MOST_RULES {
            return Err(span.error(format!("a query has at most {MOST_RULES} rules, apart from facts")));
        }
        let is_test = |name: &str| {
            self.declarations.iter().any(|item| {
                matches!(item, Item::Relation(it) if it.name.text == name && matches!(it.role, Role::Function { .. }))
            })
        };
        check_size(&rule)?;
        counts::rewrite(rule, &is_test, &mut self.rules)?;
        self.rules[first..].iter().try_for_each(check_size)
    }

    fn add_goal(&mut self, goal: Goal, sources: &[Source]) -> Checked<()> {
        let (body, span) = match goal {
            Goal::Body(body, span) => (body, span),
            Goal::Whole(name) => {
                let variable = |text| ast::Term { kind: TermKind::Variable(text), span: name.span };
                let terms = self.column_names(&name).into_iter().map(variable).collect();
                (vec![ast::Literal::Positive(ast::Atom { name: name.clone(), terms })], name.span)
            }
        };
        let shown = variables(body.iter().flat_map(terms_of));
        self.columns = shown.keys().map(|&name| name.to_owned()).collect();
        let head = ast::Atom {
            name: Name { text: GOAL.to_owned(), span },
            terms: shown.into_values().cloned().collect(),
        };
        self.add(Item::Rule(ast::Rule { heads: vec![head], body }), sources)
    }

    /// The names in a relation's declaration, or else the variables in its first head.
    fn column_names(&self, relation: &Name) -> Vec<String> {
        for item in &self.declarations {
            if let Item::Relation(declared) = item
                && declared.name.text == relation.text
            {
                return distinct_names(
                    declared.columns.iter().map(|column| Some(variable_for(&column.name.text))),
                );
            }
        }
        let head =
            self.rules.iter().flat_map(|rule| &rule.heads).find(|head| head.name.text == relation.text);
        let name = |term| super::statements::variable_of(term).map(str::to_owned);
        distinct_names(head.into_iter().flat_map(|head| &head.terms).map(name))
    }
}

/// A column whose name is missing or taken is named by its position.
fn distinct_names(wishes: impl Iterator<Item = Option<String>>) -> Vec<String> {
    let mut names = Vec::new();
    for wish in wishes.take(LARGEST_RULE + 1) {
        let wish = wish.filter(|wish| !names.contains(wish));
        names.push(wish.unwrap_or_else(|| format!("Column {}", names.len() + 1)));
    }
    names
}

fn check_size(rule: &ast::Rule) -> Checked<()> {
    let head_terms = rule.heads.iter().flat_map(|head| &head.terms);
    let variables = variables(rule.body.iter().flat_map(terms_of).chain(head_terms)).len();
    let sizes =
        rule.heads.iter().map(|head| head.terms.len()).chain([variables, rule.body.len(), rule.heads.len()]);
    if sizes.max() > Some(LARGEST_RULE) {
        let message = format!("a rule has at most {LARGEST_RULE} variables, literals, heads and columns");
        return Err(rule.heads[0].name.span.error(message));
    }
    Ok(())
}

/// Makes each number a constant, so that it has one type, and each `_Name` that is used twice a variable.
fn name_terms(rule: &mut ast::Rule, sources: &[Source]) {
    let text = |term: &ast::Term| &sources[term.span.file].text[term.span.start..term.span.end];
    let mut terms = terms_mut(&mut rule.body);
    terms.extend(rule.heads.iter_mut().flat_map(|head| &mut head.terms));
    let mut uses = FxHashMap::<&str, usize>::default();
    terms.iter().for_each(|term| *uses.entry(text(term)).or_default() += 1);
    for term in terms {
        match term.kind {
            TermKind::Number(number) => term.kind = TermKind::Constant(number.to_string()),
            TermKind::Wildcard if text(term) != "_" && uses[text(term)] > 1 => {
                term.kind = TermKind::Variable(text(term).to_owned());
            }
            _ => {}
        }
    }
}

fn patterns(program: &Program) -> Checked<FxHashMap<usize, Regex>> {
    let mut patterns = FxHashMap::default();
    let atoms = program.rules.iter().flat_map(|rule| &rule.body).filter_map(Literal::atom);
    for Atom { terms, span, .. } in atoms.filter(|atom| program[atom.relation].name == "matches") {
        let Term::Constant(constant) = terms[1] else {
            return Err(span.error("the pattern must be a string, not a variable"));
        };
        let mut pattern = regex_lite::RegexBuilder::new(&unquote(&program.constants[constant].name));
        let pattern = pattern.size_limit(1 << 17).build();
        patterns.insert(
            constant,
            pattern.map_err(|cause| span.error(format!("bad regular expression: {cause}")))?,
        );
    }
    Ok(patterns)
}

fn strata(
    program: &Program,
    counted: &FxHashMap<usize, RelationId>,
    goal: Option<RelationId>,
) -> Checked<Vec<Vec<RelationId>>> {
    let mut graph = dependencies(program);
    for (&function, &on) in counted {
        graph[function].push(Dependency { on, negated: true });
    }
    let components = Components::new(&graph);
    for literal in program.rules.iter().flat_map(|rule| &rule.body) {
        if let Literal::Call(_, count) = literal
            && components.members[components.position(count.relation)].len() > 1
        {
            let cycle = count.span.error("what is counted depends on this count");
            return Err(cycle.help("a relation must be complete before it is counted"));
        }
    }
    let (mut is_needed, mut waiting) = (vec![false; graph.len()], Vec::from_iter(goal));
    while let Some(relation) = waiting.pop() {
        if !std::mem::replace(&mut is_needed[relation.0], true) {
            waiting.extend(graph[relation.0].iter().map(|dependency| dependency.on));
        }
    }
    Ok(components.members.into_iter().filter(|members| is_needed[members[0].0]).collect())
}
