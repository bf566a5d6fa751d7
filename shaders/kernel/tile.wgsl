// Tiles, and the marks that pass from the dispatch that tests a tile to the one that writes it.
//
// A tile is up to TILE consecutive segments, and a run is RUN of those. The input, which is either segments.wgsl or a
// scene's clusters, supplies `Tile`, `workgroup_index`, `tile_at`, `load_segment`, `is_selected`, `source_of`,
// `kept_marks` and `save_count`. If culling has accepted a tile, all of its segments are visible, and they skip the trivial tests.

override WORKGROUP: u32 = 256u;
override TILE: u32 = 256u;
// The number of segments in a run. One mark describes one run.
const RUN: u32 = 32u;
const MARK_WORDS: u32 = 3u;
// The number of runs in a workgroup.
override RUNS: u32 = 8u;

// Which segments of a run are visible, and where their records go.
struct Mark {
    // One bit for each segment.
    visible: u32,
    // Those among the visible that need `segclip_cut`.
    cut: u32,
    // The slot of the run's first record.
    first: u32,
}

// The slot of each tile's first record, followed by each run's mark. A stored mark's slot is relative to its tile's.
@group(1) @binding(0) var<storage, read_write> marks: array<u32>;

var<workgroup> run_visible: array<atomic<u32>, RUNS>;
var<workgroup> run_cut: array<atomic<u32>, RUNS>;

fn classify_segment(tile: Tile, index: u32) -> u32 {
    let segment: Segment = load_segment(tile, index);
    let is_wanted: bool = segment.present && is_selected(tile, index, segment);
    return select(SEGCLIP_REJECTED, segclip_classify(tile.view, segment.start, segment.end), is_wanted);
}

fn survives_cut(tile: Tile, index: u32) -> bool {
    let segment: Segment = load_segment(tile, index);
    return segclip_cut(tile.view, segment.start, segment.end).visible;
}

fn clip_segment(tile: Tile, index: u32, undecided: bool) -> SegclipResult {
    let segment: Segment = load_segment(tile, index);
    var result: SegclipResult = segclip_clip_and_project(tile.view, segment.start, segment.end, undecided);
    result.visible &= segment.present;
    return result;
}

// The index in `marks` of the first word of a run's mark.
fn mark_word(tile: Tile, run: u32) -> u32 {
    let tiles: u32 = arrayLength(&marks) / (1u + MARK_WORDS * TILE / RUN);
    return tiles + MARK_WORDS * (tile.index * (TILE / RUN) + run);
}

// Saves the masks in `run_visible` and `run_cut`. `run` is an index among the workgroup's runs, and `is_owner` is true
// in exactly one lane for each.
fn save_marks(tile: Tile, run: u32, is_owner: bool) {
    let run_in_tile: u32 = run % (TILE / RUN);
    let word: u32 = mark_word(tile, run_in_tile);
    let saves: bool = is_owner && tile.count != 0u;
    if saves && kept_marks(tile) != 0u {
        atomicOr(&run_visible[run], marks[word]);
        atomicOr(&run_cut[run], marks[word + 1u]);
    }
    workgroupBarrier();
    if saves {
        var before: u32 = 0u;
        for (var earlier: u32 = run - run_in_tile; earlier < run; earlier++) {
            before += countOneBits(atomicLoad(&run_visible[earlier]));
        }
        let visible: u32 = atomicLoad(&run_visible[run]);
        marks[word] = visible;
        marks[word + 1u] = atomicLoad(&run_cut[run]);
        marks[word + 2u] = before;
        if run_in_tile == TILE / RUN - 1u {
            save_count(tile, before + countOneBits(visible));
        }
    }
}

// `run` is an index among the tile's runs.
fn load_mark(tile: Tile, run: u32) -> Mark {
    var mark: Mark;
    if tile.count != 0u {
        let word: u32 = mark_word(tile, run);
        mark = Mark(marks[word], marks[word + 1u], marks[word + 2u] + marks[tile.index]);
    }
    return mark;
}

// The number of set bits below `bit`.
fn rank_in(bits: u32, bit: u32) -> u32 {
    return countOneBits(bits & ((1u << bit) - 1u));
}
