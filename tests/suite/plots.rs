//! What the plot of a sweep shows, read back from its SVG.

use crate::support::Workspace;
use itertools::Itertools;

const SWEEP: &str = "promptmc sweep specs/readers_writers.pmc";

struct Plot {
    size: [u32; 2],
    labels: Vec<String>,
    /// The width and height of each coloured rectangle, those of the legend last.
    cells: Vec<[u32; 2]>,
}

impl Plot {
    fn of(flags: &str) -> Self {
        let text = Workspace::new().run(&format!("{SWEEP} {flags} --plot -")).expect(0).out;
        let svg = roxmltree::Document::parse(&text).unwrap();
        let size = |node: roxmltree::Node| {
            ["width", "height"].map(|name| node.attribute(name).unwrap().parse().unwrap())
        };
        let tagged = |tag| svg.descendants().filter(move |node| node.has_tag_name(tag));
        Self {
            size: size(svg.root_element()),
            labels: tagged("text").filter_map(|x| x.text()).map(|x| x.trim().to_owned()).collect(),
            cells: tagged("rect")
                .filter(|x| x.attribute("fill") != Some("#FFFFFF"))
                .map(size)
                .collect(),
        }
    }

    fn count(&self, label: &str) -> usize {
        self.labels.iter().filter(|text| *text == label).count()
    }
}

#[test]
fn only_the_cells_that_were_swept_are_drawn() {
    let plot = Plot::of("-p rests -n 3 -b 4..40:12 -k 0..100:20");
    assert_eq!(plot.cells.len(), 4 * 6 + 2);
    // The axes are about 400 pixels for 37 values of b, and 250 for 101 of k.
    assert!(
        plot.cells[..24].iter().all(|&[width, height]| width <= 12 && height <= 6),
        "{:?}",
        plot.cells
    );
}

#[test]
fn the_axes_are_what_the_answer_depends_on() {
    for (flags, axes) in [
        ("-p rests -n 2 -b 3..5", &["least k", "b"][..]),
        ("-p rests -n 2..4 -b 5", &["least k", "n"]),
        ("-p exclusive -n 2..4 -b 3..5", &["n", "b"]),
        ("-p exclusive -n 2..4 --fairness none", &["n"]),
        ("-p rests -n 2..4 --fairness unconditional", &["n"]),
        ("-p rests -n 2..4 --fairness unconditional -k 1..3", &["k", "n"]),
    ] {
        let labels = Plot::of(flags).labels;
        let named = labels.iter().filter(|x| ["n", "b", "k", "least k"].contains(&x.as_str()));
        assert_eq!(named.unique().collect_vec(), axes, "{flags}");
    }
}

#[test]
fn panels_share_their_scale() {
    // The least k is 1 at n = 1, and reaches 42 at n = 2.
    assert_eq!(Plot::of("-p rests -n 1,2 -b 18..20").count("40"), 2);
}

#[test]
fn a_fit_reaches_the_last_row_or_is_not_given() {
    let workspace = Workspace::new();
    // The SAT engines prove no law, which would take the place of the fit.
    let line = "promptmc sweep specs/slow_lock.pmc -n 2 -b 1..6 -o out.csv --resume --engine bmc";
    workspace.run(&format!("{line} --max-depth 1"));
    for (least, fit) in [
        ([1, 2, 3, 5, 7, 9], Some("a fit, not a proof: k = 2b - 3 for b in 3..6")),
        ([1, 2, 3, 4, 6, 9], None),
        ([1, 2, 3, 4, 5, 7], None),
    ] {
        let rows = least.iter().zip(1..).map(|(k, b)| format!("done,global,2,{b},,holds,{k},0\n"));
        let header = "property,fairness,n,b,k,verdict,least_k,seconds";
        workspace.write("out.csv", format!("{header}\n{}", rows.format("")));
        let svg = workspace.run(&format!("{line} --plot -")).expect(0).out;
        let fits = svg.lines().filter(|text| text.contains(" for b in ")).collect_vec();
        assert_eq!(fits, Vec::from_iter(fit), "{least:?}");
    }
}

#[test]
fn many_panels_make_a_square_and_too_many_are_refused() {
    let [width, height] = Plot::of("-p rests -n 4..103 -b 1,2").size;
    assert!(width <= 5000 && height <= 5000, "{width} by {height}");
    let refused = Workspace::new().run(&format!("{SWEEP} -p rests -n 4..404 -b 1,2 --plot x.svg"));
    assert_eq!(refused.expect(2).says("401 panels, which is past the limit of 400").out, "");
}

#[test]
fn a_closed_pipe_does_not_cost_the_plot() {
    let workspace = Workspace::new();
    for format in ["table", "csv"] {
        let line = format!("{SWEEP} -p rests -n 3 -b 8..12 --format {format} --plot {format}.svg");
        workspace.run_unread(&line).expect(141);
        assert!(workspace.read(&format!("{format}.svg")).contains("proved: k ≤ 2(b + 1)"));
    }
}
