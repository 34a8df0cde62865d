// wsaf_cdc_queue: a queue between two unrelated clocks, with Gray-coded pointers.
//
// Every word that changes clocks in wsaf_converters passes through one of these. It holds
// 2^DEPTH_LOG2 words and the one on offer. The two resets must fall together.
//
// Latency: a word is on offer three or four clocks of out_clk after it was taken.

`timescale 1ns/1ps

module wsaf_cdc_queue #(
  parameter WIDTH = 32,
  parameter DEPTH_LOG2 = 5  // 2 or more
) (
  input wire in_clk,
  input wire in_resetn,
  input wire in_valid,
  output wire in_ready,
  input wire [WIDTH-1:0] in_data,

  input wire out_clk,
  input wire out_resetn,
  output reg out_valid,
  input wire out_ready,
  output wire [WIDTH-1:0] out_data,
  output reg out_half_full
);
  localparam TOP = DEPTH_LOG2;  // the bit of a pointer that counts the laps

  function [TOP:0] to_gray(input [TOP:0] count);
    to_gray = count ^ (count >> 1);
  endfunction

  function [TOP:0] from_gray(input [TOP:0] gray);
    integer k;
    for (k = 0; k <= TOP; k = k + 1) from_gray[k] = ^(gray >> k);
  endfunction

  (* ram_style = "distributed" *) reg [WIDTH-1:0] words [0:(1 << TOP) - 1];
  reg [WIDTH-1:0] cdc_word;

  // The top bit is the same in both codes. Synthesis would merge two registers for it, perhaps
  // under a name that the constraints miss, so only the Gray code has one.
  reg [TOP:0] tail_gray, head_gray;
  reg [TOP-1:0] write_at, read_at;
  wire [TOP:0] tail = {tail_gray[TOP], write_at}, head = {head_gray[TOP], read_at};
  wire [TOP:0] tail_seen, head_seen;

  wsaf_cdc_sync #(TOP + 1) tail_sync (
    .clk(out_clk), .resetn(out_resetn), .value(tail_gray), .synced(tail_seen)
  );
  wsaf_cdc_sync #(TOP + 1) head_sync (
    .clk(in_clk), .resetn(in_resetn), .value(head_gray), .synced(head_seen)
  );

  // A register, so that the source has a whole clock to act on it.
  reg full;
  assign in_ready = !full;
  wire store = in_valid && in_ready;
  // In Gray code, a pointer that is one lap ahead differs in its top two bits.
  wire [TOP:0] limit = {~head_seen[TOP:TOP-1], head_seen[TOP-2:0]};

  always @(posedge in_clk) if (store) words[write_at] <= in_data;

  initial {write_at, tail_gray, full} = 0;
  always @(posedge in_clk or negedge in_resetn)
    if (!in_resetn) {write_at, tail_gray, full} <= 0;
    else begin
      if (store) {write_at, tail_gray} <= {write_at + 1'b1, to_gray(tail + 1'b1)};
      full <= store ? to_gray(tail + 1'b1) == limit : tail_gray == limit;
    end

  wire [TOP:0] level = from_gray(tail_seen) - head;
  wire unused_level = &level[TOP-2:0];
  wire fetch = head_gray != tail_seen && (!out_valid || out_ready);
  assign out_data = cdc_word;

  always @(posedge out_clk) if (fetch) cdc_word <= words[read_at];

  initial {read_at, head_gray, out_valid, out_half_full} = 0;
  always @(posedge out_clk or negedge out_resetn)
    if (!out_resetn) {read_at, head_gray, out_valid, out_half_full} <= 0;
    else begin
      if (fetch) {read_at, head_gray} <= {read_at + 1'b1, to_gray(head + 1'b1)};
      out_valid <= fetch || out_valid && !out_ready;
      out_half_full <= |level[TOP:TOP-1];
    end
endmodule
