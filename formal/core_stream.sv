// The core's handshakes, against a queue that is written for clarity alone.
//
// A `hierconn` wire is a probe: Yosys joins it to the signal that has its name after flattening.
// A probed register loses its initial value, so each proof starts with a reset.
module core_stream (
  input clk, rst, in_valid, out_ready,
  input [`X_BITS-1:0] x
);
  localparam LATENCY = `LATENCY, PLACES = 3;

  wire in_ready, out_valid;
  wire [`OUT_BITS-1:0] out;
  wsaf_core dut (.clk, .rst, .in_valid, .in_ready, .x, .out_valid, .out_ready, .out);

  (* hierconn *) wire \dut.stream_block.en ;
  (* hierconn *) wire [`X_BITS-1:0] \dut.x_in ;
  (* hierconn *) wire [`OUT_BITS-1:0] \dut.stream_block.result ;
  wire advance = \dut.stream_block.en ;

  // Each advance after the first LATENCY owes the consumer the result of that clock.
  reg [7:0] advances = 0;
  reg [2:0] owed = 0;
  reg [(PLACES+1)*`OUT_BITS-1:0] queue;
  reg started = 0, ever_stalled = 0;
  wire push = advance && advances == LATENCY, pop = out_valid && out_ready;
  always @(posedge clk) begin
    started <= 1;
    advances <= rst ? 0 : advances + (advance && !push);
    owed <= rst ? 0 : owed + push - pop;
    ever_stalled <= !rst && (ever_stalled || !out_ready);
    if (pop) queue <= queue >> `OUT_BITS;
    for (int place = 0; place <= PLACES; place++)
      if (push && place == owed - pop)
        queue[place*`OUT_BITS +: `OUT_BITS] <= \dut.stream_block.result ;
  end

  always @* if (!started) assume (rst);

  always @(posedge clk) if (started) begin
    offers_what_is_owed: assert (out_valid == (owed != 0));
    if (out_valid) keeps_the_order: assert (out == queue[`OUT_BITS-1:0]);
    never_overflows: assert (owed <= PLACES);
    if (!ever_stalled) takes_a_beat_a_clock: assert (in_ready);
    if (owed == 0) never_locks_up: assert (in_ready);
    if (!$past(rst)) begin
      advances_once_a_beat: assert (advance == $past(in_valid && in_ready));
      if (advance) sees_the_accepted_beat: assert (\dut.x_in == $past(x));
      if ($past(out_valid && !out_ready)) holds_its_offer: assert (out_valid && $stable(out));
    end
    recovers_from_a_stall: cover (!$past(rst) && $past(owed) == PLACES && in_ready);
  end

  // For the induction.
  (* hierconn *) wire [$clog2(LATENCY+1)-1:0] \dut.stream_block.filling ;
  (* hierconn *) wire [1:0] \dut.stream_block.level ;
  (* hierconn *) wire [`OUT_BITS-1:0] \dut.stream_block.queue_1 , \dut.stream_block.queue_2 ;
  always @(posedge clk) if (started) begin
    assert (advances <= LATENCY && advances + \dut.stream_block.filling == LATENCY);
    assert (\dut.stream_block.level == owed && owed + advance <= PLACES);
    if (!ever_stalled) assert (owed <= 1);
    if (owed > 1) assert (\dut.stream_block.queue_1 == queue[`OUT_BITS +: `OUT_BITS]);
    if (owed > 2) assert (\dut.stream_block.queue_2 == queue[2*`OUT_BITS +: `OUT_BITS]);
  end
endmodule
