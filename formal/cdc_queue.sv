// wsaf_cdc_queue, under two clocks that may tick in any order or stop, and a reset at any time.
// Its properties are in cdc_queue.vh.
module cdc_queue (input in_clk, out_clk, resetn, in_valid, in_data, out_ready);
  wire in_resetn, out_resetn, in_ready, out_valid;
  initial assume (!resetn);
  wsaf_cdc_sync in_reset (.clk(in_clk), .resetn, .value(1'b1), .synced(in_resetn));
  wsaf_cdc_sync out_reset (.clk(out_clk), .resetn, .value(1'b1), .synced(out_resetn));
  wsaf_cdc_queue #(.WIDTH(1), .DEPTH_LOG2(`DEPTH_LOG2)) dut (
    .in_clk, .in_resetn, .in_valid, .in_ready, .in_data, .out_clk, .out_resetn, .out_valid, .out_ready
  );

  (* hierconn *) wire \in_reset.cdc_first , \out_reset.cdc_first ;
  always @* begin
    assert (in_resetn <= \in_reset.cdc_first && out_resetn <= \out_reset.cdc_first );
    fills_and_offers: cover (!in_ready && out_valid);
  end
endmodule
