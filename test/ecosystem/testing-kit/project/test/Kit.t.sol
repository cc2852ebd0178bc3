// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ICallForwarder} from "wallet-authenticator-sdk/contracts/interfaces/ICallForwarder.sol";
import {SessionKey, TestKit} from "wallet-authenticator-sdk/contracts/testing/TestKit.sol";
import {Board} from "../contracts/Board.sol";

interface Vm {
    function warp(uint256 time) external;
    function chainId(uint256 id) external;
    function expectRevert(bytes calldata data) external;
}

contract KitTest {
    Vm constant VM = Vm(address(uint160(uint256(keccak256("hevm cheat code")))));
    TestKit kit;
    Board board;

    function setUp() public {
        kit = new TestKit();
        board = new Board(kit.forwarder());
    }

    function testPassesOnARevert() public {
        SessionKey memory key = kit.grantSessionKey(1, 60);
        VM.expectRevert(abi.encodeWithSelector(Board.TooHigh.selector));
        kit.sendCall(key, address(board), abi.encodeCall(board.score, (11)));
    }

    function testRefusesAnExpiredKey() public {
        SessionKey memory key = kit.grantSessionKey(1, 60);
        VM.warp(block.timestamp + 61);
        VM.expectRevert(abi.encodeWithSelector(TestKit.CallSkipped.selector, ICallForwarder.Status.NoLiveKey));
        kit.sendCall(key, address(board), abi.encodeCall(board.score, (1)));
    }

    function testGrantsOnAnyDateAndChain() public {
        VM.chainId(8453);
        // The first second, around the leap day of 2000, a year's last second, and where 2100 has no leap day.
        uint32[5] memory times = [uint32(0), 951782399, 951868799, 1798761599, 4107542399];
        for (uint256 i = 0; i < times.length; ++i) {
            VM.warp(times[i]);
            kit.sendCall(kit.grantSessionKey(1, 1), address(board), abi.encodeCall(board.score, (1)));
        }
        require(board.scores(kit.grantSessionKey(1, 30 days).user) == times.length);
    }
}
