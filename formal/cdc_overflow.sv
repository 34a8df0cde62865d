// wsaf_converters_input under any two clocks, with a queue of samples that may be full at any time.
module cdc_overflow (input clk, core_clk, resetn, valid, pick);
  wire core_resetn, overflow;
  initial assume (!resetn);
  wsaf_cdc_sync core_reset (.clk(core_clk), .resetn, .value(1'b1), .synced(core_resetn));
  wsaf_converters_input dut (
    .resetn, .clk, .valid, .data(32'd0), .core_clk, .core_resetn, .out_ready(1'b0), .overflow
  );
  (* hierconn *) wire \dut.room , \dut.own_resetn , \dut.untold ;
  (* hierconn *) wire \dut.reset_sync.cdc_first , \core_reset.cdc_first ;
  (* hierconn *) wire [2:0] \dut.news.held ;

  // The prover picks one loss. The queue's own properties bound the time that its news takes.
  reg any_lost, picked, told;
  always @(posedge clk or negedge \dut.own_resetn )
    if (!\dut.own_resetn ) {any_lost, picked} <= 0;
    else if (valid && !\dut.room ) {any_lost, picked} <= {1'b1, picked || pick};
  always @(posedge core_clk or negedge core_resetn)
    if (!core_resetn) told <= 0;
    else if (picked && overflow) told <= 1;

  wire under_way = \dut.untold || \dut.news.held != 0;
  always @* begin
    if (picked && !told) forgets_no_loss: assert (under_way);
    if (overflow || under_way) raises_no_false_alarm: assert (any_lost);

    // For the induction.
    assert (\dut.own_resetn <= \dut.reset_sync.cdc_first && core_resetn <= \core_reset.cdc_first );

    tells_of_a_loss: cover (told);
  end
endmodule
