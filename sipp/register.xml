<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE scenario SYSTEM "sipp.dtd">
<!-- Registers each user of an injection file, by SIP Digest or by AKA as its row says.
     A row is: user;domain;private identity;authentication keyword. See docs/sipp.md. -->
<scenario name="Register">
  <send retrans="500" start_rtd="1">
    <![CDATA[
      REGISTER sip:[field1] SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch];rport
      Max-Forwards: 70
      From: <sip:[field0]@[field1]>;tag=[pid]r[call_number]
      To: <sip:[field0]@[field1]>
      Call-ID: [call_id]
      CSeq: 1 REGISTER
      Contact: <sip:[field0]@[local_ip]:[local_port];transport=[transport]>
      Authorization: Digest username="[field2]", realm="[field1]", uri="sip:[field1]", nonce="", response=""
      Expires: 3600
      Supported: path
      Content-Length: 0
    ]]>
  </send>
  <recv response="100" optional="true"/>
  <!-- A user who is already registered from this address and port may not be challenged. -->
  <recv response="200" optional="true" next="registered" rtd="1"/>
  <recv response="401" auth="true"/>
  <!-- The time that the UA takes to answer: none, unless -d gives it. -->
  <pause/>

  <send retrans="500">
    <![CDATA[
      REGISTER sip:[field1] SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch];rport
      Max-Forwards: 70
      From: <sip:[field0]@[field1]>;tag=[pid]r[call_number]
      To: <sip:[field0]@[field1]>
      Call-ID: [call_id]
      CSeq: 2 REGISTER
      Contact: <sip:[field0]@[local_ip]:[local_port];transport=[transport]>
      [field3]
      Expires: 3600
      Supported: path
      Content-Length: 0
    ]]>
  </send>
  <recv response="100" optional="true"/>
  <recv response="200" rtd="1"/>

  <label id="registered"/>
  <nop/>

  <ResponseTimeRepartition value="10, 20, 50, 100, 200, 500, 1000, 2000"/>
</scenario>
