// The whole of wsaf_axi, under any manager that keeps to the AXI rules.
module axi_top (
  input aclk, aresetn,
  input s_axis_tvalid, m_axis_tready,
  input [3:0] s_axil_wstrb,
  input s_axil_awvalid, s_axil_wvalid, s_axil_bready, s_axil_arvalid, s_axil_rready
);
  wire s_axis_tready, m_axis_tvalid, m_axis_tlast;
  wire [`OUT_BITS-1:0] m_axis_tdata;
  wire [`USER_BITS-1:0] m_axis_tuser;
  wire s_axil_awready, s_axil_wready, s_axil_bvalid, s_axil_arready, s_axil_rvalid;
  wire [1:0] s_axil_bresp, s_axil_rresp;
  wire [31:0] s_axil_rdata;

  // Addresses and data are left open, and so take any value in any clock.
  wsaf_axi dut (
    .aclk, .aresetn, .s_axis_tvalid, .s_axis_tready,
    .m_axis_tvalid, .m_axis_tready, .m_axis_tdata, .m_axis_tlast, .m_axis_tuser,
    .s_axil_awvalid, .s_axil_awready, .s_axil_wvalid, .s_axil_wready, .s_axil_wstrb,
    .s_axil_bvalid, .s_axil_bready, .s_axil_bresp, .s_axil_arvalid, .s_axil_arready,
    .s_axil_rvalid, .s_axil_rready, .s_axil_rresp, .s_axil_rdata
  );

  // The design takes its reset from a register, so a clock late.
  reg rst = 1;
  always @(posedge aclk) rst <= !aresetn;

  wire aw = s_axil_awvalid && s_axil_awready, w = s_axil_wvalid && s_axil_wready;
  wire b = s_axil_bvalid && s_axil_bready;
  wire ar = s_axil_arvalid && s_axil_arready, r = s_axil_rvalid && s_axil_rready;
  reg [1:0] addresses, words, reads;  // taken, and not yet answered
  reg aw_waits, w_waits, ar_waits;
  always @(posedge aclk) begin
    addresses <= rst ? 0 : addresses + aw - b;
    words <= rst ? 0 : words + w - b;
    reads <= rst ? 0 : reads + ar - r;
    {aw_waits, w_waits, ar_waits} <= {s_axil_awvalid && !aw, s_axil_wvalid && !w, s_axil_arvalid && !ar};
  end

  always @* begin
    if (!aresetn || rst) assume (!s_axil_awvalid && !s_axil_wvalid && !s_axil_arvalid);
    else begin
      if (aw_waits) assume (s_axil_awvalid);
      if (w_waits) assume (s_axil_wvalid);
      if (ar_waits) assume (s_axil_arvalid);
    end
  end

  // From the test: `tokens`, the registers through which an access passes, and `under_way`, the
  // beats between the input stream and the outlet.
  `include "counts.vh"
  (* hierconn *) wire \dut.lite.busy , \dut.lite.write ;
  (* hierconn *) wire \dut.core.in_valid , \dut.core.in_ready , \dut.intake.pad ;
  (* hierconn *) wire [$clog2(`QUEUE+1)-1:0] \dut.outlet.kinds_level ;
  wire busy = \dut.lite.busy , writing = \dut.lite.write ;

  always @* if (rst)
    silent_in_a_reset: assert (!s_axil_bvalid && !s_axil_rvalid && !m_axis_tvalid && !s_axis_tready);

  always @(posedge aclk) if (!rst) begin
    if ($past(rst)) begin
      silent_after_a_reset: assert (!s_axil_bvalid && !s_axil_rvalid && !m_axis_tvalid);
    end else begin
      if ($past(s_axil_bvalid && !b)) holds_b: assert (s_axil_bvalid && $stable(s_axil_bresp));
      if ($past(s_axil_rvalid && !r))
        holds_r: assert (s_axil_rvalid && $stable({s_axil_rresp, s_axil_rdata}));
      if ($past(m_axis_tvalid && !m_axis_tready))
        holds_its_beat: assert (m_axis_tvalid && $stable({m_axis_tdata, m_axis_tlast, m_axis_tuser}));
      if ($past(!busy && (s_axil_arvalid || s_axil_awvalid && s_axil_wvalid)))
        takes_an_access_at_once: assert (s_axil_arready || s_axil_awready);
      // With the answer as its only token, such a write never reaches the decoder.
      if ($past(w && !(&s_axil_wstrb))) begin
        stores_only_whole_words: assert (s_axil_bvalid && tokens == 1);
        refuses_only_a_part: assert (s_axil_bresp[1] == $past(|s_axil_wstrb));
      end
    end
    if (s_axil_bvalid) answers_only_a_write: assert (addresses == 1 && words == 1);
    if (s_axil_rvalid) answers_only_a_read: assert (reads == 1);
    never_exclusive: assert (!s_axil_bresp[0] && !s_axil_rresp[0]);
    loses_no_access: assert (tokens == busy);

    // What axi_stream.sv assumes of the pipeline.
    if (`CLOCKS == 1 || \dut.core.in_valid ) core_never_stalls: assert (\dut.core.in_ready );
    one_result_a_beat: assert (\dut.outlet.kinds_level == under_way);
    fewer_than_the_queue_holds: assert (under_way < `QUEUE);

    // For the induction.
    assert (addresses == (busy && writing && !s_axil_awready) && words == addresses);
    assert (reads == (busy && !writing && !s_axil_arready));
    if (s_axil_awready) assert (writing && aw_waits && w_waits);
    if (s_axil_arready) assert (!writing && ar_waits);
    assert (counts_in_range);

    reads_a_register: cover (r && s_axil_rresp == 0);
    refuses_a_write: cover (b && s_axil_bresp != 0);
    accepts_a_write_of_nothing: cover ($past(w && !s_axil_wstrb) && b && s_axil_bresp == 0);
    drains_on_command: cover (\dut.intake.granted && \dut.intake.pad );
  end

`ifdef FOLDED
  // For the induction: beats enter at least N clocks apart, and keep that distance to the outlet.
  // `ahead`, from the test, has a bit for each clock of their way to the core.
  localparam N = `CLOCKS, AT_CORE = $bits(ahead), AT_OUTLET = AT_CORE + N + 3;
  (* hierconn *) wire [N-2:0] \dut.intake.since ;
  (* hierconn *) wire [N-1:0] \dut.core.stream_block.since ;
  (* hierconn *) wire [N+1:0] \dut.core.stream_block.coming ;
  (* hierconn *) wire [1:0] \dut.core.stream_block.level ;
  wire [N-1:0] since = \dut.core.stream_block.since ;
  wire [N+1:0] coming = \dut.core.stream_block.coming ;
  wire [1:0] level = \dut.core.stream_block.level ;
  reg [AT_OUTLET-1:0] entered;
  always @(posedge aclk) entered <= rst ? 0 : {entered, s_axis_tvalid && s_axis_tready || \dut.intake.pad };

  always @(posedge aclk) if (!rst) begin
    for (int gap = 1; gap < N; gap++) assert (!(entered & entered >> gap));
    if (entered[N-2:0]) keeps_its_beats_apart: assert (!s_axis_tready && !\dut.intake.pad );
    assert (\dut.intake.since == entered[N-2:0]);
    assert (level <= 1 && !({level[0], coming | since, ahead} & ~entered) && !(coming[N-1:0] & ~since));
    assert (\dut.core.stream_block.owed == $countones(coming) + level);
    assert (\dut.core.in_ready == !since[N-2:0]);
  end
`endif
endmodule
