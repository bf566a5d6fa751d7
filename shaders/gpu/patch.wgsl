// Writes scattered rows into a table.

struct Rows {
    count: u32,
    vectors_per_row: u32,
    invocations: u32,
    // The number of each row, and then the rows.
    words: array<u32>,
}

@group(0) @binding(0) var<storage, read> rows: Rows;
@group(0) @binding(1) var<storage, read_write> table: array<vec4u>;

@compute @workgroup_size(64)
fn scatter(@builtin(global_invocation_id) id: vec3u) {
    let size: u32 = rows.vectors_per_row;
    for (var vector: u32 = id.x; vector < rows.count * size; vector += rows.invocations) {
        let at: u32 = rows.count + 4u * vector;
        table[rows.words[vector / size] * size + vector % size] =
            vec4u(rows.words[at], rows.words[at + 1u], rows.words[at + 2u], rows.words[at + 3u]);
    }
}
