// wsaf_converters_input: brings the samples of a converter, which cannot wait, to the core's clock.
//
// A sample that finds the queue full is lost. The news of that has a queue of its own, so it
// arrives even if no sample follows. Losses that come close together may share one pulse.
//
// Latency: that of wsaf_cdc_queue.

`timescale 1ns/1ps

module wsaf_converters_input (
  input wire resetn,  // asynchronous
  input wire clk,
  input wire valid,
  input wire [31:0] data,

  input wire core_clk,
  input wire core_resetn,
  output wire out_valid,
  input wire out_ready,
  output wire [31:0] out_data,
  output wire half_full,  // 16 samples or more wait behind the one on offer
  output wire overflow    // a pulse
);
  wire own_resetn, room, news_room, unused_news, unused_half_full;
  reg untold;
  wire lost = valid && !room || untold;

  initial untold = 0;
  always @(posedge clk or negedge own_resetn)
    if (!own_resetn) untold <= 0;
    else untold <= lost && !news_room;

  wsaf_cdc_sync reset_sync (.clk(clk), .resetn(resetn), .value(1'b1), .synced(own_resetn));

  wsaf_cdc_queue #(.WIDTH(32), .DEPTH_LOG2(5)) samples (
    .in_clk(clk), .in_resetn(own_resetn), .in_valid(valid), .in_ready(room), .in_data(data),
    .out_clk(core_clk), .out_resetn(core_resetn), .out_valid(out_valid), .out_ready(out_ready),
    .out_data(out_data), .out_half_full(half_full)
  );
  wsaf_cdc_queue #(.WIDTH(1), .DEPTH_LOG2(2)) news (
    .in_clk(clk), .in_resetn(own_resetn), .in_valid(lost), .in_ready(news_room), .in_data(1'b1),
    .out_clk(core_clk), .out_resetn(core_resetn), .out_valid(overflow), .out_ready(1'b1),
    .out_data(unused_news), .out_half_full(unused_half_full)
  );
endmodule
