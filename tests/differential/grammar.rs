//! Reads a grammar whose sorts are a language's types, so that all its programs are well typed.
//!
//! `[name appetite]` starts a sort; a hole's share of a program's size goes by its sort's appetite.
//! Each line after it is a weight, any conditions, and a template. `||` parts several templates, and an
//! indented line goes on with the last. A sort's first rule is its simplest, and always applies.
//! A sort that is started again gains further rules.
//!
//! | In a template | Stands for |
//! | --- | --- |
//! | `$sort` | a phrase of that sort |
//! | `$tag/sort` | the same, inside which the condition `+tag` holds and `-tag` does not |
//! | `$loop/sort` | the body of a loop; `deep` is a tag inside two loops |
//! | `$fn/sort` | the body of a function, which jumps cannot leave |
//! | `$own` | the number of the loop that this template starts, for naming its counter and label |
//! | `$outer` | the number of a loop around it |
//! | `$target` | the number of a loop that a jump can leave; `jump` is a tag where there is one |

pub struct Grammar<'t> {
    /// The first is the whole program.
    pub sorts: Vec<Sort<'t>>,
}

pub struct Sort<'t> {
    name: &'t str,
    /// Zero if its phrases have a bounded size.
    pub appetite: usize,
    pub rules: Vec<Rule<'t>>,
}

pub struct Rule<'t> {
    pub weight: usize,
    /// Tags, and whether each must be present or absent.
    pub conditions: Vec<(&'t str, bool)>,
    pub pieces: Vec<Piece<'t>>,
}

pub enum Piece<'t> {
    Text(&'t str),
    Hole { sort: usize, tags: Vec<&'t str> },
    Own,
    Outer,
    Target,
}

/// The name and the appetite of the sort that this line starts, if it starts one.
fn header(line: &str) -> Option<(&str, usize)> {
    let inside = line.strip_prefix('[')?.strip_suffix(']')?;
    let (name, appetite) = inside.split_once(' ').unwrap_or((inside, "0"));
    Some((name, appetite.parse().unwrap()))
}

impl<'t> Grammar<'t> {
    pub fn parse(text: &'t str) -> Self {
        let mut grammar = Grammar { sorts: Vec::new() };
        // A rule may name a sort that starts further down.
        for (name, appetite) in text.lines().filter_map(header) {
            if grammar.sorts.iter().all(|sort| sort.name != name) {
                grammar.sorts.push(Sort {
                    name,
                    appetite,
                    rules: Vec::new(),
                });
            }
        }
        let mut sort = 0;
        for line in text.lines() {
            if line.is_empty() || line.starts_with('#') {
                continue;
            }
            if let Some((name, _)) = header(line) {
                sort = grammar.sort_named(name);
            } else if line.starts_with(' ') {
                let more = grammar.pieces(line.trim_start());
                let rule = grammar.sorts[sort].rules.last_mut().unwrap();
                rule.pieces.push(Piece::Text("\n"));
                rule.pieces.extend(more);
            } else {
                let rules = grammar.rules(line);
                grammar.sorts[sort].rules.extend(rules);
            }
        }
        grammar
    }

    fn sort_named(&self, name: &str) -> usize {
        let sort = self.sorts.iter().position(|sort| sort.name == name);
        sort.unwrap_or_else(|| panic!("there is no sort `{name}`"))
    }

    fn rules(&self, line: &'t str) -> Vec<Rule<'t>> {
        let (head, templates) = line.split_once(' ').unwrap();
        let mut head = head.split(',');
        let weight = head.next().unwrap().parse().unwrap();
        let conditions: Vec<_> = head
            .map(|condition| (&condition[1..], condition.starts_with('+')))
            .collect();
        let rule = |template: &'t str| {
            let pieces = self.pieces(template.trim());
            let mut conditions = conditions.clone();
            conditions.extend(pieces.iter().filter_map(|piece| match piece {
                Piece::Outer => Some(("loop", true)),
                Piece::Target => Some(("jump", true)),
                _ => None,
            }));
            Rule {
                weight,
                conditions,
                pieces,
            }
        };
        templates.split("||").map(rule).collect()
    }

    fn pieces(&self, template: &'t str) -> Vec<Piece<'t>> {
        let mut parts = template.split('$');
        let mut pieces = vec![Piece::Text(parts.next().unwrap())];
        for part in parts {
            let end = part.find(|next: char| !next.is_ascii_lowercase() && !"_/".contains(next));
            let word = part[..end.unwrap_or(part.len())].trim_end_matches('/');
            let mut tags: Vec<&str> = word.split('/').collect();
            pieces.push(match tags.pop().unwrap() {
                "own" => Piece::Own,
                "outer" => Piece::Outer,
                "target" => Piece::Target,
                name => Piece::Hole {
                    sort: self.sort_named(name),
                    tags,
                },
            });
            pieces.push(Piece::Text(&part[word.len()..]));
        }
        pieces
    }

    /// The size of the smallest phrase that starts with `rule`. Bounded sorts do not count.
    pub fn least_size(&self, rule: &Rule) -> usize {
        let unbounded = rule
            .holes()
            .map(|hole| &self.sorts[hole.0])
            .filter(|sort| sort.appetite > 0);
        unbounded
            .map(|sort| 1 + self.least_size(&sort.rules[0]))
            .sum()
    }
}

impl<'t> Rule<'t> {
    /// The sort and the tags of each hole.
    pub fn holes(&self) -> impl Iterator<Item = (usize, &[&'t str])> {
        self.pieces.iter().filter_map(|piece| match piece {
            Piece::Hole { sort, tags } => Some((*sort, &tags[..])),
            _ => None,
        })
    }
}
