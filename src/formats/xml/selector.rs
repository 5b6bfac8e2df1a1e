//! The second argument of `xmldoc()`: OMNeT++'s subset of XPath.

use super::Element;

const MAX_STEPS: usize = 32;

enum Step<'a> {
    Stay,
    Parent,
    /// What `//` puts before the next step.
    Subtree,
    /// Without a name, any child.
    Children(Option<&'a str>, Filter<'a>),
}

enum Filter<'a> {
    All,
    /// Counted from zero, unlike in XPath.
    Position(usize),
    Attribute {
        name: &'a str,
        value: &'a str,
    },
}

/// The first element that matches. An error continues the sentence "the path ...".
pub(super) fn select<'a>(root: &'a Element, path: &str) -> Result<&'a Element, String> {
    let nodes = number_nodes(root);
    // Each node is kept once, so a path costs no more than one pass over the tree for each step.
    let mut reached = vec![DOCUMENT];
    for step in steps(path)? {
        let mut is_seen = vec![false; nodes.len()];
        let next = reached.iter().flat_map(|&node| step.follow(&nodes, node));
        reached = next.filter(|&node| !std::mem::replace(&mut is_seen[node], true)).collect();
    }
    reached.first().and_then(|&node| nodes[node].element).ok_or_else(|| "matches no element".into())
}

fn steps(path: &str) -> Result<Vec<Step<'_>>, String> {
    let last = path.matches('/').count();
    if last > MAX_STEPS {
        return Err(format!("has over {MAX_STEPS} steps"));
    }
    let parts = path.split('/').enumerate().map(|(place, part)| match part {
        "" if place > 0 && place < last => Ok(Step::Subtree),
        "" | "." => Ok(Step::Stay),
        ".." => Ok(Step::Parent),
        _ => children(part),
    });
    parts.collect()
}

fn children(step: &str) -> Result<Step<'_>, String> {
    let (name, filter) = match step.split_once('[') {
        None => (step, Filter::All),
        Some((name, rest)) => {
            let condition = rest.trim_end().strip_suffix(']').map(str::trim);
            let refusal = || match rest.contains('$') {
                true => format!("has a variable in `{step}`, which is not supported"),
                false => format!(
                    "has the step `{step}`, where OMNeT++ takes only [2] or [@name='value']"
                ),
            };
            (name, condition.and_then(filter).ok_or_else(refusal)?)
        }
    };
    Ok(Step::Children(Some(name.trim()).filter(|name| *name != "*"), filter))
}

fn filter(condition: &str) -> Option<Filter<'_>> {
    if condition.bytes().all(|byte| byte.is_ascii_digit()) {
        return condition.parse().ok().map(Filter::Position);
    }
    let (name, value) = condition.strip_prefix('@')?.split_once('=')?;
    let unquoted = |quote| value.trim().strip_prefix(quote)?.strip_suffix(quote);
    Some(Filter::Attribute { name: name.trim_end(), value: unquoted('\'').or(unquoted('"'))? })
}

/// The node above the outermost element.
const DOCUMENT: usize = 0;

/// Nodes are numbered in the order of the file, so a subtree is a range.
#[derive(Default)]
struct Node<'a> {
    element: Option<&'a Element>,
    parent: usize,
    children: Vec<usize>,
    last_descendant: usize,
}

fn number_nodes(root: &Element) -> Vec<Node<'_>> {
    fn add<'a>(nodes: &mut Vec<Node<'a>>, element: &'a Element, parent: usize) {
        let number = nodes.len();
        nodes.push(Node { element: Some(element), parent, ..Node::default() });
        element.children.iter().for_each(|child| add(nodes, child, number));
        nodes[number].last_descendant = nodes.len() - 1;
        nodes[parent].children.push(number);
    }
    let mut nodes = vec![Node::default()];
    add(&mut nodes, root, DOCUMENT);
    nodes[DOCUMENT].last_descendant = nodes.len() - 1;
    nodes
}

impl Step<'_> {
    fn follow(&self, nodes: &[Node<'_>], from: usize) -> Vec<usize> {
        let node = &nodes[from];
        let (name, filter) = match self {
            Self::Stay => return vec![from],
            Self::Parent => {
                return Vec::from_iter((node.parent != DOCUMENT).then_some(node.parent));
            }
            Self::Subtree => return (from..=node.last_descendant).collect(),
            Self::Children(name, filter) => (name, filter),
        };
        let children =
            node.children.iter().filter_map(|&child| Some((child, nodes[child].element?)));
        let named = children.filter(|(_, child)| name.is_none_or(|name| child.is(name)));
        let kept = named.enumerate().filter(|(place, (_, child))| match *filter {
            Filter::All => true,
            Filter::Position(wanted) => *place == wanted,
            Filter::Attribute { name, value } => child.attribute(name) == Some(value),
        });
        kept.map(|(_, (child, _))| child).collect()
    }
}
