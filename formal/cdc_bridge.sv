// wsaf_converters_bridge, under any two clocks, any manager, and a core that answers at any time.
// One bit stands for each field. The queues' own properties bound the time of each crossing.
module cdc_bridge (
  input clk, core_clk, any_resetn,
  input awvalid, wvalid, bready, arvalid, rready, aw_bit, ar_bit, w_bit,
  input access_ready, may_answer, answer_refused, answer_bit
);
  wire resetn, core_resetn, awready, wready, arready, bvalid, rvalid, access_valid, access_write;
  wire [1:0] bresp, rresp;
  wire [11:0] access_address;
  wire [31:0] rdata, access_word;
  initial assume (!any_resetn);
  wsaf_cdc_sync bus_reset (.clk, .resetn(any_resetn), .value(1'b1), .synced(resetn));
  wsaf_cdc_sync core_reset (.clk(core_clk), .resetn(any_resetn), .value(1'b1), .synced(core_resetn));

  // Each toggles as an access passes: on the bus, into the core, out of it, and on the bus again.
  reg asked, arrived, answered, heard;
  wire answer_valid = may_answer && arrived != answered;

  wsaf_converters_bridge dut (
    .clk, .resetn, .awaddr({12{aw_bit}}), .awvalid, .awready, .wdata({32{w_bit}}), .wstrb(4'hF),
    .wvalid, .wready, .bresp, .bvalid, .bready, .araddr({12{ar_bit}}), .arvalid, .arready,
    .rdata, .rresp, .rvalid, .rready,
    .core_clk, .core_resetn, .access_valid, .access_ready, .access_write, .access_address,
    .access_word, .answer_valid, .answer_refused, .answer_word({32{answer_bit}})
  );

  reg [2:0] request;
  reg [1:0] answer;
  reg write_offered, read_offered;
  always @(posedge clk or negedge resetn)
    if (!resetn) {asked, heard, request, write_offered, read_offered} <= 0;
    else begin
      {write_offered, read_offered} <= {awvalid && wvalid, arvalid};
      if (awready || arready) asked <= !asked;
      if (awready || arready) request <= awready ? {1'b1, aw_bit, w_bit} : {1'b0, ar_bit, 1'b0};
      if (bvalid && bready || rvalid && rready) heard <= !heard;
    end
  always @(posedge core_clk or negedge core_resetn)
    if (!core_resetn) {arrived, answered, answer} <= 0;
    else begin
      if (access_valid && access_ready) arrived <= !arrived;
      if (answer_valid) {answered, answer} <= {!answered, answer_refused, answer_bit};
    end

  (* hierconn *) wire [2:0] \dut.accesses.held , \dut.answers.held ;
  (* hierconn *) wire [2:0] \dut.accesses.tail_0 , \dut.answers.tail_0 ;
  (* hierconn *) wire [2:0] \dut.accesses.head_1 , \dut.answers.head_1 ;
  (* hierconn *) wire [3:0] \dut.accesses.to_wait ;
  (* hierconn *) wire \dut.accesses.full , \dut.answers.full ;
  (* hierconn *) wire [48:0] \dut.accesses.oldest ;
  (* hierconn *) wire [32:0] \dut.answers.oldest ;
  (* hierconn *) wire \dut.busy , \dut.writing , \bus_reset.cdc_first , \core_reset.cdc_first ;
  wire [48:0] next_access = \dut.accesses.oldest ;
  wire [32:0] next_answer = \dut.answers.oldest ;
  wire [3:0] to_wait = \dut.accesses.to_wait ;
  wire taking = awready || arready;

  always @* begin
    if (awready) takes_a_whole_write: assert (write_offered && wready && !arready);
    if (arready) takes_an_offered_read: assert (read_offered);
    if (taking) one_at_a_time: assert (asked == heard);
    if (access_valid) arrives_once_and_unchanged:
      assert (asked != arrived && {access_write, access_address[2], access_word[0]} == request);
    if (bvalid) answers_its_write: assert (answered != heard && request[2] && bresp[1] == answer[1]);
    if (rvalid) answers_its_read:
      assert (answered != heard && !request[2] && {rresp[1], rdata[0]} == answer);
    loses_no_access: assert (\dut.accesses.held == (asked != arrived));
    loses_no_answer: assert (\dut.answers.held == (answered != heard));

    // For the induction.
    assert (resetn <= \bus_reset.cdc_first && core_resetn <= \core_reset.cdc_first );
    assert (3'd0 + taking + (asked != arrived) + (arrived != answered) + (answered != heard) == \dut.busy );
    if (\dut.busy ) assert (\dut.writing == (taking ? awready : request[2]));
    if (asked != arrived) assert ({next_access[48], next_access[38], next_access[0]} == request);
    if (answered != heard) assert ({next_answer[32], next_answer[0]} == answer);
    assert (!\dut.accesses.full && !\dut.answers.full );
    // Each side hears of the last fetch from its queue before it writes the next word.
    assert (\dut.accesses.tail_0 <= !taking && \dut.answers.tail_0 <= (arrived == answered));
    if (!\dut.busy ) assert (\dut.accesses.head_1 == \dut.accesses.tail_0 );
    if (asked != arrived && to_wait <= 2) assert (\dut.answers.head_1 == \dut.answers.tail_0 );
    if (asked != arrived && to_wait <= 1) assert (\dut.answers.tail_0 == 0);

    answers_a_read: cover (rvalid && rdata[0]);
  end
endmodule
