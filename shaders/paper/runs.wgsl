// The runs of a batch, longest first, and the stretch of steps that one dispatch covers. Step 0 is the start.
struct Stretch { first: u32, length: u32 }
struct Run { first_row: u32, first_record: u32, days: u32, m: f32, key: vec2u, pick: f32 }
struct Outcome { picked: u32, was_cut_short: u32 }

@group(0) @binding(2) var<uniform> stretch: Stretch;
@group(0) @binding(3) var<storage, read> runs: array<u32>;
@group(0) @binding(4) var<storage, read_write> records: array<f32>;
@group(0) @binding(5) var<storage, read_write> outcomes: array<Outcome>;

fn run_at(index: u32) -> Run {
  let at = index * ${RUN_WORDS};
  return Run(
    runs[at + ${RUN_FIRST_ROW}],
    runs[at + ${RUN_FIRST_RECORD}],
    runs[at + ${RUN_DAYS}],
    bitcast<f32>(runs[at + ${RUN_M}]),
    vec2u(runs[at + ${RUN_KEY}], runs[at + ${RUN_KEY} + 1]),
    bitcast<f32>(runs[at + ${RUN_PICK}]),
  );
}

fn record_at(run: Run, step: u32) -> u32 { return run.first_record + step * ${recordWords}; }

// A stretch's history has γ and the parent's place for each run, step and place.
fn history_at(index: u32, step: u32) -> u32 { return (index * stretch.length + step - stretch.first) * slot_count(); }
