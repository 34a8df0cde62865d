// wsaf_converters_bridge: takes AXI4-Lite accesses to the core's clock, one at a time.
//
// Reads and writes that wait together take turns. Each access that is taken on the core's side must
// get one answer, in a later clock.
//
// Latency: about five clocks of each side, beyond the wait for the answer.

`timescale 1ns/1ps

module wsaf_converters_bridge (
  input wire clk,
  input wire resetn,
  input wire [11:0] awaddr,
  input wire awvalid,
  output reg awready,
  input wire [31:0] wdata,
  input wire [3:0] wstrb,
  input wire wvalid,
  output wire wready,
  output wire [1:0] bresp,
  output wire bvalid,
  input wire bready,
  input wire [11:0] araddr,
  input wire arvalid,
  output reg arready,
  output wire [31:0] rdata,
  output wire [1:0] rresp,
  output wire rvalid,
  input wire rready,

  input wire core_clk,
  input wire core_resetn,
  output wire access_valid,
  input wire access_ready,
  output wire access_write,
  output wire [11:0] access_address,
  output wire [3:0] access_strobes,
  output wire [31:0] access_word,
  input wire answer_valid,
  input wire answer_refused,
  input wire [31:0] answer_word
);
  reg busy, writing;
  wire answered, refused;
  wire take_write = !busy && awvalid && wvalid && !(arvalid && writing);
  wire take_read = !busy && arvalid && !take_write;
  wire heard = writing ? bready : rready;

  assign wready = awready;
  assign bvalid = answered && writing;
  assign rvalid = answered && !writing;
  assign bresp = {refused, 1'b0};
  assign rresp = bresp;

  initial {busy, writing, awready, arready} = 0;
  always @(posedge clk or negedge resetn)
    if (!resetn) {busy, writing, awready, arready} <= 0;
    else begin
      {awready, arready} <= {take_write, take_read};
      if (take_write || take_read) {busy, writing} <= {1'b1, take_write};
      else if (answered && heard) busy <= 0;
    end

  // With one access at a time, neither queue can be full.
  wire [1:0] unused_ready, unused_half_full;
  wsaf_cdc_queue #(.WIDTH(49), .DEPTH_LOG2(2)) accesses (
    .in_clk(clk), .in_resetn(resetn), .in_valid(awready || arready), .in_ready(unused_ready[0]),
    .in_data(writing ? {1'b1, awaddr, wstrb, wdata} : {1'b0, araddr, 36'd0}),
    .out_clk(core_clk), .out_resetn(core_resetn),
    .out_valid(access_valid), .out_ready(access_ready),
    .out_data({access_write, access_address, access_strobes, access_word}),
    .out_half_full(unused_half_full[0])
  );
  wsaf_cdc_queue #(.WIDTH(33), .DEPTH_LOG2(2)) answers (
    .in_clk(core_clk), .in_resetn(core_resetn), .in_valid(answer_valid), .in_ready(unused_ready[1]),
    .in_data({answer_refused, answer_word}),
    .out_clk(clk), .out_resetn(resetn), .out_valid(answered), .out_ready(heard),
    .out_data({refused, rdata}), .out_half_full(unused_half_full[1])
  );
endmodule
