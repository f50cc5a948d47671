//! Reads a grammar whose sorts are a language's types, so that all its programs are well typed.
//!
//! `[name appetite]` starts a sort; a hole's share of a program's size goes by its sort's appetite.
//! Each line after it is a weight, any conditions, and a template. `||` parts several templates, and an
//! indented line goes on with the last. A sort's first rule is its simplest, and always applies.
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

pub struct Grammar {
    /// The first is the whole program.
    pub sorts: Vec<Sort>,
}

pub struct Sort {
    name: &'static str,
    /// Zero if its phrases have a bounded size.
    pub appetite: usize,
    pub rules: Vec<Rule>,
}

pub struct Rule {
    pub weight: usize,
    /// Tags, and whether each must be present or absent.
    pub conditions: Vec<(&'static str, bool)>,
    pub pieces: Vec<Piece>,
}

pub enum Piece {
    Text(&'static str),
    Hole {
        sort: usize,
        tags: Vec<&'static str>,
    },
    Own,
    Outer,
    Target,
}

impl Grammar {
    pub fn parse(text: &'static str) -> Grammar {
        let header = |line: &'static str| line.strip_prefix('[')?.strip_suffix(']');
        let sort = |header: &'static str| {
            let (name, appetite) = header.split_once(' ').unwrap_or((header, "0"));
            Sort {
                name,
                appetite: appetite.parse().unwrap(),
                rules: Vec::new(),
            }
        };
        let mut grammar = Grammar {
            sorts: text.lines().filter_map(header).map(sort).collect(),
        };
        let mut started = 0;
        for line in text
            .lines()
            .filter(|line| !line.is_empty() && !line.starts_with('#'))
        {
            if header(line).is_some() {
                started += 1;
            } else if line.starts_with(' ') {
                let more = [Piece::Text("\n")]
                    .into_iter()
                    .chain(grammar.pieces(line.trim_start()));
                grammar.sorts[started - 1]
                    .rules
                    .last_mut()
                    .unwrap()
                    .pieces
                    .extend(more);
            } else {
                let rules = grammar.rules(line);
                grammar.sorts[started - 1].rules.extend(rules);
            }
        }
        grammar
    }

    fn rules(&self, line: &'static str) -> Vec<Rule> {
        let (head, templates) = line.split_once(' ').unwrap();
        let mut head = head.split(',');
        let weight = head.next().unwrap().parse().unwrap();
        let conditions: Vec<_> = head
            .map(|condition| (&condition[1..], condition.starts_with('+')))
            .collect();
        let rule = |template: &'static str| {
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

    fn pieces(&self, template: &'static str) -> Vec<Piece> {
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
                name => {
                    let sort = self.sorts.iter().position(|sort| sort.name == name);
                    Piece::Hole {
                        sort: sort.unwrap_or_else(|| panic!("there is no sort `{name}`")),
                        tags,
                    }
                }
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

impl Rule {
    /// The sort and the tags of each hole.
    pub fn holes(&self) -> impl Iterator<Item = (usize, &[&'static str])> {
        self.pieces.iter().filter_map(|piece| match piece {
            Piece::Hole { sort, tags } => Some((*sort, &tags[..])),
            _ => None,
        })
    }
}
