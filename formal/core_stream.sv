// The core's handshakes, against a queue that is written for clarity alone.
//
// A `hierconn` wire is a probe: Yosys joins it to the signal that has its name after flattening.
// A probed register loses its initial value, so each proof starts with a reset.
module core_stream (
  input clk, rst, in_valid, out_ready, load,
  input [`X_BITS-1:0] x
);
  localparam N = `CLOCKS, LATENCY = `LATENCY, PLACES = 3;
  // Counted from a beat's handshake: the first clock of its work, and that in which it is queued.
  localparam FIRST = N == 1 ? 1 : 2, QUEUED = N == 1 ? 1 : N + 2;

  wire in_ready, out_valid;
  wire [`OUT_BITS-1:0] out;
  wsaf_core dut (.clk, .rst, .in_valid, .in_ready, .x, .out_valid, .out_ready, .out, .load);

  (* hierconn *) wire [`X_BITS-1:0] \dut.x_in ;
  (* hierconn *) wire [`OUT_BITS-1:0] \dut.stream_block.result ;

  // Each beat after the first LATENCY owes the consumer the result in the last clock of its work.
  reg [7:0] beats = 0;
  reg [2:0] owed = 0;
  reg [QUEUED:1] beat_ago, due_ago;  // so many clocks ago, there was a beat, or one that owes
  reg [`X_BITS-1:0] last_x;
  reg [`OUT_BITS-1:0] result_before;
  reg [(PLACES+1)*`OUT_BITS-1:0] queue;
  reg started = 0, ever_stalled = 0;
  wire beat = in_valid && in_ready, due = beat && beats == LATENCY;
  wire push = due_ago[QUEUED], pop = out_valid && out_ready;
  wire [`OUT_BITS-1:0] result = N == 1 ? \dut.stream_block.result : result_before;
  wire too_soon = |(beat_ago & (1 << N - 1) - 1);
  always @(posedge clk) begin
    started <= 1;
    beats <= rst ? 0 : beats + (beat && !due);
    beat_ago <= rst ? 0 : {beat_ago, beat};
    due_ago <= rst ? 0 : {due_ago, due};
    owed <= rst ? 0 : owed + push - pop;
    ever_stalled <= !rst && (ever_stalled || !out_ready);
    if (beat) last_x <= x;
    result_before <= \dut.stream_block.result ;
    if (pop) queue <= queue >> `OUT_BITS;
    for (int place = 0; place <= PLACES; place++)
      if (push && place == owed - pop) queue[place*`OUT_BITS +: `OUT_BITS] <= result;
  end

  always @* if (!started) assume (rst);

  always @(posedge clk) if (started) begin
    offers_what_is_owed: assert (out_valid == (owed != 0));
    if (out_valid) keeps_the_order: assert (out == queue[`OUT_BITS-1:0]);
    never_overflows: assert (owed <= PLACES);
    if (too_soon) keeps_its_beats_apart: assert (!in_ready);
    if (!too_soon && !ever_stalled) takes_a_beat_in_any_phase: assert (in_ready);
    if (!too_soon && owed == 0) never_locks_up: assert (in_ready);
    if (beat_ago[FIRST]) sees_the_accepted_beat: assert (\dut.x_in == last_x);
    if (!$past(rst) && $past(out_valid && !out_ready))
      holds_its_offer: assert (out_valid && $stable(out));
    recovers_from_a_stall: cover (!$past(rst) && $past(owed) == PLACES && in_ready);
  end

  // For the induction.
  (* hierconn *) wire [$clog2(LATENCY+1)-1:0] \dut.stream_block.filling ;
  (* hierconn *) wire [1:0] \dut.stream_block.level ;
  (* hierconn *) wire [`OUT_BITS-1:0] \dut.stream_block.queue_1 , \dut.stream_block.queue_2 ;
  wire [3:0] promised = owed + $countones(due_ago);
  wire uncounted = beat_ago[1] && !due_ago[1];
  always @(posedge clk) if (started) begin
    assert (beats <= LATENCY && beats + \dut.stream_block.filling == LATENCY + uncounted);
    assert (\dut.stream_block.level == owed && promised <= PLACES);
    if (!ever_stalled) assert (owed <= 1);
    if (owed > 1) assert (\dut.stream_block.queue_1 == queue[`OUT_BITS +: `OUT_BITS]);
    if (owed > 2) assert (\dut.stream_block.queue_2 == queue[2*`OUT_BITS +: `OUT_BITS]);
  end

`ifdef FOLDED
  (* hierconn *) wire \dut.stream_block.go , \dut.stream_block.loading ;
  wire loading = \dut.stream_block.loading ;
  reg [3:0] load_age;  // clocks since the oldest load that has not acted, or 0
  wire load_waits = load_age != 0 && !loading;
  always @(posedge clk) load_age <= rst ? 0 : load_waits ? load_age + 1 : load;

  always @(posedge clk) if (started) begin
    works_n_clocks_a_beat: assert (\dut.stream_block.go == |beat_ago[N:1]);
    // It may meet a beat's last clock, whose update it replaces.
    if (loading) loads_between_beats: assert (!beat_ago[N:2] && load_age != 0);
    loses_no_load: assert (load_age <= N);
    if (beat_ago[1]) loads_ahead_of_the_next_beat: assert (!load_waits);
    delays_a_load: cover (loading && load_age == N);
  end

  // For the induction.
  (* hierconn *) wire [N-1:0] \dut.stream_block.since ;
  (* hierconn *) wire [N+1:0] \dut.stream_block.coming ;
  (* hierconn *) wire [1:0] \dut.stream_block.owed ;
  (* hierconn *) wire \dut.stream_block.load_waiting ;
  always @(posedge clk) if (started) begin
    assert (\dut.stream_block.since == beat_ago[N:1] && \dut.stream_block.coming == due_ago);
    assert (\dut.stream_block.owed == promised && !(due_ago & ~beat_ago));
    assert (in_ready == (!too_soon && promised < PLACES));
    for (int gap = 1; gap < N; gap++) assert (!(beat_ago & beat_ago >> gap));
    assert (\dut.stream_block.load_waiting == load_waits);
    if (load_waits) assert (beat_ago[N:1] >> load_age);
  end
`else
  (* hierconn *) wire \dut.stream_block.en ;
  always @(posedge clk) if (started)
    advances_once_a_beat: assert (\dut.stream_block.en == beat_ago[1]);
`endif
endmodule
