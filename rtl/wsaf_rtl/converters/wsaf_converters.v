// wsaf_converters: wsaf_axi between two converters, with its registers on a clock of their own.
//
//   tx_* --> queue --+
//                    +--> pairing --> wsaf_axi --> queue --> out_*
//   rx_* --> queue --+                  |
//   s_axil_* <--> bridge <--------------+--> flags --> irq
//
// The four clocks may be unrelated. core_clk must run for any access to be answered, and at no less
// than the sample rate times the clocks for each sample. tx_clk and rx_clk may stop. No stream has
// back-pressure, and whatever is lost raises a flag.
//
// Latency: that of wsaf_axi, and about five clocks each of core_clk and rx_clk.

`timescale 1ns/1ps

module wsaf_converters #(
  parameter OUT_BITS = 32  // of wsaf_axi's output; not to be changed
) (
  input wire resetn,  // of everything: asynchronous, and low for at least four clocks of core_clk
  input wire core_clk,

  input wire tx_clk,
  input wire tx_valid,
  input wire [31:0] tx_data,  // I, then Q, each s16

  input wire rx_clk,
  input wire rx_valid,
  input wire [31:0] rx_data,  // I, then Q, each s16
  output wire out_valid,      // on rx_clk, once for each Rx sample
  output wire [OUT_BITS-1:0] out_data,

  input wire s_axil_aclk,
  output wire irq,  // on s_axil_aclk: high while an enabled flag is set
  input wire [11:0] s_axil_awaddr,
  input wire s_axil_awvalid,
  output wire s_axil_awready,
  input wire [31:0] s_axil_wdata,
  input wire [3:0] s_axil_wstrb,
  input wire s_axil_wvalid,
  output wire s_axil_wready,
  output wire [1:0] s_axil_bresp,
  output wire s_axil_bvalid,
  input wire s_axil_bready,
  input wire [11:0] s_axil_araddr,
  input wire s_axil_arvalid,
  output wire s_axil_arready,
  output wire [31:0] s_axil_rdata,
  output wire [1:0] s_axil_rresp,
  output wire s_axil_rvalid,
  input wire s_axil_rready
);
  localparam [11:0] FLAGS_ADDRESS = 12'h0E0;  // irq_enable is the next word

  wire core_resetn, bus_resetn, out_resetn;
  wsaf_cdc_sync core_reset (.clk(core_clk), .resetn(resetn), .value(1'b1), .synced(core_resetn));
  wsaf_cdc_sync bus_reset (.clk(s_axil_aclk), .resetn(resetn), .value(1'b1), .synced(bus_resetn));
  wsaf_cdc_sync out_reset (.clk(rx_clk), .resetn(resetn), .value(1'b1), .synced(out_resetn));

  // The samples

  wire tx_waits, tx_taken, tx_half_full, tx_overflow, tx_missing;
  wire rx_waits, rx_taken, rx_half_full, rx_overflow, rx_missing;
  wire [31:0] tx_sample, rx_sample;
  wire beat_valid, beat_ready, result_valid, result_ready, unused_half_full;
  wire [63:0] beat;
  wire [OUT_BITS-1:0] result;

  wsaf_converters_input tx (
    .resetn(resetn), .clk(tx_clk), .valid(tx_valid), .data(tx_data),
    .core_clk(core_clk), .core_resetn(core_resetn),
    .out_valid(tx_waits), .out_ready(tx_taken), .out_data(tx_sample),
    .half_full(tx_half_full), .overflow(tx_overflow)
  );
  wsaf_converters_input rx (
    .resetn(resetn), .clk(rx_clk), .valid(rx_valid), .data(rx_data),
    .core_clk(core_clk), .core_resetn(core_resetn),
    .out_valid(rx_waits), .out_ready(rx_taken), .out_data(rx_sample),
    .half_full(rx_half_full), .overflow(rx_overflow)
  );
  wsaf_converters_pairing pairing (
    .clk(core_clk), .resetn(core_resetn),
    .tx_valid(tx_waits), .tx_ready(tx_taken), .tx_data(tx_sample), .tx_half_full(tx_half_full),
    .rx_valid(rx_waits), .rx_ready(rx_taken), .rx_data(rx_sample), .rx_half_full(rx_half_full),
    .beat_valid(beat_valid), .beat_ready(beat_ready), .beat_data(beat),
    .tx_missing(tx_missing), .rx_missing(rx_missing)
  );
  wsaf_cdc_queue #(.WIDTH(OUT_BITS), .DEPTH_LOG2(4)) results (
    .in_clk(core_clk), .in_resetn(core_resetn),
    .in_valid(result_valid), .in_ready(result_ready), .in_data(result),
    .out_clk(rx_clk), .out_resetn(out_resetn),
    .out_valid(out_valid), .out_ready(1'b1), .out_data(out_data), .out_half_full(unused_half_full)
  );

  // The registers

  wire access_valid, access_write;
  wire [11:0] address;
  wire [3:0] strobes;
  wire [31:0] word, core_word;
  wire core_awready, core_arready, core_bvalid, core_rvalid, flags_valid, flags_refused, core_irq;
  wire [1:0] core_bresp, core_rresp;
  wire [6:0] flags_bits;

  wire for_flags = address[11:3] == FLAGS_ADDRESS[11:3];
  wire core_write = access_valid && !for_flags && access_write;
  wire core_read = access_valid && !for_flags && !access_write;

  wsaf_converters_bridge bridge (
    .clk(s_axil_aclk), .resetn(bus_resetn),
    .awaddr(s_axil_awaddr), .awvalid(s_axil_awvalid), .awready(s_axil_awready),
    .wdata(s_axil_wdata), .wstrb(s_axil_wstrb), .wvalid(s_axil_wvalid), .wready(s_axil_wready),
    .bresp(s_axil_bresp), .bvalid(s_axil_bvalid), .bready(s_axil_bready),
    .araddr(s_axil_araddr), .arvalid(s_axil_arvalid), .arready(s_axil_arready),
    .rdata(s_axil_rdata), .rresp(s_axil_rresp), .rvalid(s_axil_rvalid), .rready(s_axil_rready),
    .core_clk(core_clk), .core_resetn(core_resetn),
    .access_valid(access_valid), .access_ready(for_flags || core_awready || core_arready),
    .access_write(access_write), .access_address(address),
    .access_strobes(strobes), .access_word(word),
    .answer_valid(flags_valid || core_bvalid || core_rvalid),
    .answer_refused(flags_valid ? flags_refused : core_bvalid ? core_bresp[1] : core_rresp[1]),
    .answer_word(flags_valid ? {25'd0, flags_bits} : core_word)
  );

  // The flags

  function at_full_scale(input [31:0] sample);
    at_full_scale = sample[15:0] == 16'h7FFF || sample[15:0] == 16'h8000
      || sample[31:16] == 16'h7FFF || sample[31:16] == 16'h8000;
  endfunction

  wire [2:0] core_events;
  wire [2:0] clipped = {1'b0, at_full_scale(beat[63:32]), at_full_scale(beat[31:0])};

  wsaf_converters_flags flags (
    .clk(core_clk), .resetn(core_resetn), .irq(core_irq),
    .events({
      core_events | (beat_valid ? clipped : 3'd0), rx_missing, tx_missing, rx_overflow, tx_overflow
    }),
    .access_valid(access_valid && for_flags), .access_write(access_write),
    .access_enable(address[2]), .access_strobes(strobes), .access_bits(word[6:0]),
    .answer_valid(flags_valid), .answer_refused(flags_refused), .answer_bits(flags_bits)
  );
  wsaf_cdc_sync irq_sync (.clk(s_axil_aclk), .resetn(bus_resetn), .value(core_irq), .synced(irq));

  wire unused_responses = core_bresp[0] & core_rresp[0];
  wire unused_last, unused_wready;
  wire [7:0] unused_user;

  // It takes a write's address and data in the same clock.
  wsaf_axi core (
    .aclk(core_clk), .aresetn(core_resetn), .events(core_events),
    .s_axis_tvalid(beat_valid), .s_axis_tready(beat_ready), .s_axis_tdata(beat),
    .s_axis_tlast(1'b0), .s_axis_tuser(8'd0),
    .m_axis_tvalid(result_valid), .m_axis_tready(result_ready), .m_axis_tdata(result),
    .m_axis_tlast(unused_last), .m_axis_tuser(unused_user),
    .s_axil_awaddr(address), .s_axil_awvalid(core_write), .s_axil_awready(core_awready),
    .s_axil_wdata(word), .s_axil_wstrb(strobes), .s_axil_wvalid(core_write),
    .s_axil_wready(unused_wready),
    .s_axil_bresp(core_bresp), .s_axil_bvalid(core_bvalid), .s_axil_bready(1'b1),
    .s_axil_araddr(address), .s_axil_arvalid(core_read), .s_axil_arready(core_arready),
    .s_axil_rdata(core_word), .s_axil_rresp(core_rresp), .s_axil_rvalid(core_rvalid),
    .s_axil_rready(1'b1)
  );
endmodule
