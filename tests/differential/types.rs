//! Makes a grammar for some random types, from the rules of a language's type constructors.
//!
//! A schema is a [grammar](crate::grammar), and then sections that add to it. `== every` is added for
//! each type. `== NAME WEIGHT SPELLING` is added for each type that the constructor `NAME` makes; a
//! further word `-OTHER` keeps the types of that constructor from being its components.
//!
//! | In a section | Stands for |
//! | --- | --- |
//! | `<T>` | a name for the type, fit to be part of the name of a sort or a variable |
//! | `<A>`, `<B>`, `<C>` | those of its components |
//! | `<T:>`, `<A:>` and so on | the type as the language spells it |
//! | `<W>` | a weight, which is high for the outermost type |

use crate::random::Random;

const COMPONENTS: [&str; 3] = ["A", "B", "C"];
/// The most constructors that a leaf lies under.
const DEEPEST: usize = 3;
/// From this many types on, new ones are leaves. Each has a letter for its name.
const ENOUGH_TYPES: usize = 8;

struct Constructor<'s> {
    name: &'s str,
    weight: usize,
    spelling: &'s str,
    excluded: Option<&'s str>,
    rules: &'s str,
    arity: usize,
}

#[derive(PartialEq)]
struct Type {
    constructor: usize,
    components: Vec<usize>,
}

struct Universe<'s> {
    constructors: Vec<Constructor<'s>>,
    /// Each comes after its components.
    types: Vec<Type>,
    random: Random,
}

/// The text of the grammar that `schema` gives for the types of `seed`.
pub fn instantiate(schema: &str, seed: u64) -> String {
    let mut sections = schema.split("\n== ");
    let mut text = sections.next().unwrap().to_owned();
    let common_rules = sections.next().unwrap().strip_prefix("every").unwrap();
    let mut universe = Universe {
        constructors: sections.map(Constructor::parse).collect(),
        types: Vec::new(),
        random: Random(!seed),
    };
    let outermost = universe.choose(DEEPEST, true, None);
    for (id, ty) in universe.types.iter().enumerate() {
        let own_rules = universe.constructors[ty.constructor].rules;
        let rules = universe.substitute(&format!("{common_rules}\n{own_rules}"), id);
        text += &rules.replace("<W>", if id == outermost { "12" } else { "1" });
    }
    text
}

impl<'s> Constructor<'s> {
    fn parse(section: &'s str) -> Self {
        let (header, rules) = section.split_once('\n').unwrap();
        let mut words = header.split(' ');
        let is_used = |component: &&&str| rules.contains(&format!("<{component}>"));
        Constructor {
            name: words.next().unwrap(),
            weight: words.next().unwrap().parse().unwrap(),
            spelling: words.next().unwrap(),
            excluded: words.next().map(|word| &word[1..]),
            rules,
            arity: COMPONENTS.iter().filter(is_used).count(),
        }
    }
}

impl Universe<'_> {
    /// A type of at most `depth` constructors over its leaves.
    fn choose(&mut self, depth: usize, is_outermost: bool, excluded: Option<&str>) -> usize {
        let must_be_leaf = depth == 0 || self.types.len() >= ENOUGH_TYPES;
        let weight = |constructor: &Constructor| match constructor.arity {
            _ if excluded == Some(constructor.name) => 0,
            0 if is_outermost => 0,
            1.. if must_be_leaf => 0,
            _ => constructor.weight,
        };
        let weights: Vec<usize> = self.constructors.iter().map(weight).collect();
        let constructor = self.random.weighted(&weights);

        let mut components = Vec::new();
        for _ in 0..self.constructors[constructor].arity {
            // Variants of one type share more of their representation than others do.
            let repeated = components
                .last()
                .filter(|_| components.len() == 1 && self.random.below(4) == 0);
            let component = match repeated {
                Some(&last) => last,
                None => self.choose(depth - 1, false, self.constructors[constructor].excluded),
            };
            components.push(component);
        }
        self.intern(Type {
            constructor,
            components,
        })
    }

    fn intern(&mut self, ty: Type) -> usize {
        let known = self.types.iter().position(|known| *known == ty);
        known.unwrap_or_else(|| {
            self.types.push(ty);
            self.types.len() - 1
        })
    }

    fn spelling(&self, id: usize) -> String {
        self.substitute(self.constructors[self.types[id].constructor].spelling, id)
    }

    fn substitute(&self, template: &str, id: usize) -> String {
        let components = self.types[id].components.iter().copied();
        let mut text = template.to_owned();
        for (letter, id) in COMPONENTS.into_iter().zip(components).chain([("T", id)]) {
            let name = char::from(b'a' + id as u8).to_string();
            text = text.replace(&format!("<{letter}>"), &name);
            let spelled = format!("<{letter}:>");
            if text.contains(&spelled) {
                text = text.replace(&spelled, &self.spelling(id));
            }
        }
        text
    }
}

#[test]
fn a_type_is_defined_after_its_components() {
    let schema = "[all]\n1 .\n== every\n[all]\n  <T>=<T:>\n== int 1 int\n\n== row 1 [<A:>]\n# <A>";
    let texts: Vec<String> = (0..20).map(|seed| instantiate(schema, seed)).collect();
    let nested = texts.iter().find(|text| text.contains("c=")).unwrap();
    let defined: Vec<&str> = nested.lines().filter(|line| line.contains('=')).collect();
    assert_eq!(defined[..3], ["  a=int", "  b=[int]", "  c=[[int]]"]);
}
